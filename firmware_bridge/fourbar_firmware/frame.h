/* Frames: a payload and its CRC-16, COBS-encoded and ended by a zero byte. */
#ifndef FRAME_H
#define FRAME_H

#include "protocol.h"

#define CRC_SIZE 2

/* A payload with room around it to be encoded in place. */
#define FRAME_OF(payload_type)      \
    struct PACKED {                 \
        uint8_t delimiter;          \
        uint8_t code;               \
        payload_type payload;       \
        uint8_t tail[CRC_SIZE + 1]; \
    }

/* Encodes and sends a FRAME_OF, which spoils its payload. */
void frame_send(void *frame, uint8_t size);

typedef struct {
    union {
        request_t request;
        uint8_t bytes[sizeof(request_t) + CRC_SIZE];
    } buffer;
    uint8_t length;
    uint8_t block_left;
    bool begun;
    bool overflowed;
    uint16_t damaged;
} parser_t;

/* Takes one byte. Returns the length of the payload that it completes in the buffer, or 0. */
uint8_t frame_parse(parser_t *parser, uint8_t byte);

#endif
