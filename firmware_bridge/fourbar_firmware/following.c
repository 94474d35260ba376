#include "following.h"

#define SETTLE_SAMPLES 100
#define STRIKES 5

void following_restart(following_t *check, bool settle) {
    *check = (following_t){.wait = settle ? SETTLE_SAMPLES : 0};
}

/* An absolute encoder is compared modulo a turn, so no unwrapping can be upset by a bad read. */
static uint32_t distance(const configuration_t *configuration, uint32_t difference) {
    const uint32_t mask =
        configuration->kind[0] == QUADRATURE ? UINT32_MAX : configuration->counts_per_turn[0] - 1;
    const uint32_t ahead = difference & mask, behind = (0 - difference) & mask;
    return ahead < behind ? ahead : behind;
}

bool following_exceeded(following_t *check, const configuration_t *configuration, int32_t steps,
                        int32_t counts, uint8_t flags) {
    const uint32_t limit = configuration->following_error_counts;
    if (check->wait) {
        check->wait--;
        return false;
    }
    if (!limit || flags & INVALID) return false;
    const uint64_t expected = (uint64_t)steps * (uint64_t)configuration->counts_per_step;
    const uint32_t offset = (uint32_t)counts - (uint32_t)(expected >> 32);
    const uint32_t error = distance(configuration, offset - check->reference);
    if (!check->referenced) {
        /* Two readings in a row must agree, so that an outlier cannot become the reference. */
        check->referenced = check->has_candidate && error <= limit / 4 + 1;
        check->has_candidate = true;
        check->reference = offset;
        return false;
    }
    check->strikes = error > limit ? (uint8_t)(check->strikes + 1) : 0;
    return check->strikes >= STRIKES;
}
