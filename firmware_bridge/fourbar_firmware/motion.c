#include "motion.h"

static uint16_t magnitude(int16_t steps) {
    return steps < 0 ? (uint16_t)(0U - (uint16_t)steps) : (uint16_t)steps;
}

/* Steps from a position to the soft limit that lies in a direction. */
static int32_t room(const motion_t *motion, int32_t position, int16_t direction) {
    const configuration_t *const limits = &motion->configuration;
    const int32_t steps = direction > 0
                              ? (motion->homing ? MAX_POSITION : limits->max_steps) - position
                              : position - (motion->homing ? -MAX_POSITION : limits->min_steps);
    return steps > 0 ? steps : 0;
}

void motion_brake(motion_t *motion) {
    motion->queued = 0;
    motion->accepting = false;
    if (motion->running && !motion->braking) {
        motion->braking = true;
        motion->speed = (int32_t)magnitude(motion->last) << 8;
        motion->fraction = 0;
    }
}

void motion_trip(motion_t *motion, uint8_t fault) {
    if (!motion->fault) motion->fault = fault;
    motion_brake(motion);
}

uint8_t motion_enqueue(motion_t *motion, const segments_t *segments, uint8_t count) {
    if (segments->flags & FIRST) {
        motion->queued = 0;
        motion->queue_end = motion->position;
        motion->accepting = true;
        motion->complete = false;
        motion->homing = segments->flags & HOMING;
    }
    if (!motion->accepting || motion->queued + count > QUEUE_DEPTH) return NOT_READY;
    for (uint8_t i = 0; i < count; i++) {
        const int16_t steps = segments->steps[i];
        const bool too_fast = magnitude(steps) > motion->configuration.max_segment_steps;
        if (too_fast || magnitude(steps) > room(motion, motion->queue_end, steps)) {
            motion_trip(motion, too_fast ? TOO_FAST : SOFT_LIMIT);
            return FAULTED;
        }
        motion->queue_end += steps;
        motion->queue[(uint8_t)(motion->head + motion->queued++) % QUEUE_DEPTH] = steps;
    }
    if (motion->queue_end != segments->end) {
        motion_brake(motion);
        return MALFORMED;
    }
    if (segments->flags & LAST) {
        motion->accepting = false;
        motion->complete = true;
    }
    return DONE;
}

void motion_start(motion_t *motion, uint8_t pressed) {
    motion->running = true;
    motion->braking = false;
    motion->pressed_at_start = pressed;
    motion->last = 0;
}

static void check(motion_t *motion, uint8_t pressed) {
    if (!motion->queued) {
        if (!motion->complete) motion_trip(motion, UNDERRUN);
        return;
    }
    const int16_t steps = motion->queue[motion->head];
    const uint8_t ahead = steps > 0 ? HIGH_SIDE : steps < 0 ? LOW_SIDE : 0;
    /* The motor may leave a switch that it started on, however that bounces. */
    const uint8_t hit = pressed & (uint8_t)(ahead | ~motion->pressed_at_start);
    if (!hit) return;
    if (motion->homing && hit != (ahead ^ (LOW_SIDE | HIGH_SIDE))) {
        motion_brake(motion);
    } else {
        motion_trip(motion, LIMIT_SWITCH);
    }
}

static bool next_queued(motion_t *motion, int16_t *steps) {
    if (!motion->queued) return false;
    *steps = motion->last = motion->queue[motion->head];
    motion->head = (uint8_t)(motion->head + 1) % QUEUE_DEPTH;
    motion->queued--;
    return true;
}

static bool slow_down(motion_t *motion, int16_t *steps) {
    const int32_t left = room(motion, motion->position, motion->last);
    if (!left) return false;
    /* v^2 / 2d, where the set deceleration would end beyond the limit. */
    const uint32_t coarse = (uint32_t)motion->speed >> 4;
    const int32_t needed = (int32_t)(coarse * coarse / (2 * (uint32_t)left));
    const int32_t set = motion->configuration.braking;
    motion->speed -= needed > set ? needed : set;
    if (motion->speed <= 0) return false;
    const int32_t travel = motion->speed + motion->fraction;
    const int32_t whole = travel >> 8 < left ? travel >> 8 : left;
    motion->fraction = (uint8_t)travel;
    *steps = (int16_t)(motion->last > 0 ? whole : -whole);
    return true;
}

bool motion_plan(motion_t *motion, uint8_t pressed, int16_t *steps) {
    if (!motion->running) return false;
    if (!motion->braking) check(motion, pressed);
    motion->running = motion->braking ? slow_down(motion, steps) : next_queued(motion, steps);
    if (motion->running) motion->position += *steps;
    return motion->running;
}
