/* Compares the input encoder with the steps, from a reference taken once the rotor has settled. */
#ifndef FOLLOWING_H
#define FOLLOWING_H

#include "protocol.h"

typedef struct {
    uint32_t reference;
    uint8_t wait;
    uint8_t strikes;
    bool has_candidate, referenced;
} following_t;

void following_restart(following_t *check, bool settle);
bool following_exceeded(following_t *check, const configuration_t *configuration, int32_t steps,
                        int32_t counts, uint8_t flags);

#endif
