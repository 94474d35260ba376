#include "frame.h"

#include "board.h"

/* Polynomial 0x1021 from 0xFFFF, a byte at a time: x^12 + x^5 + 1 becomes three shifts. */
static uint16_t crc16(const uint8_t *bytes, uint8_t length) {
    uint8_t high = 0xFF, low = 0xFF;
    while (length--) {
        uint8_t x = high ^ *bytes++;
        x ^= (uint8_t)(x >> 4);
        high = (uint8_t)(low ^ (uint8_t)(x << 4) ^ (uint8_t)(x >> 3));
        low = (uint8_t)(x ^ (uint8_t)(x << 5));
    }
    return (uint16_t)((uint16_t)high << 8 | low);
}

void frame_send(void *frame, uint8_t size) {
    uint8_t *const bytes = frame;
    uint8_t *const code = bytes + 1;
    uint8_t *at = bytes + size - 1;
    const uint16_t crc = crc16(code + 1, (uint8_t)(size - 3 - CRC_SIZE));
    at[-2] = (uint8_t)crc;
    at[-1] = (uint8_t)(crc >> 8);
    bytes[0] = *code = *at = 0;
    /* Below 254 bytes, COBS only replaces each zero with the distance to the next. */
    for (uint8_t distance = 1; at != code; distance++) {
        if (*--at == 0) {
            *at = distance;
            distance = 0;
        }
    }
    board_send(bytes, size);
}

static void append(parser_t *parser, uint8_t byte) {
    if (parser->length < sizeof parser->buffer.bytes) {
        parser->buffer.bytes[parser->length++] = byte;
    } else {
        parser->overflowed = true;
    }
}

static uint8_t checked_length(const parser_t *parser) {
    if (parser->overflowed || parser->block_left || parser->length < 2 + CRC_SIZE) return 0;
    const uint8_t length = (uint8_t)(parser->length - CRC_SIZE);
    const uint8_t *const bytes = parser->buffer.bytes;
    const uint16_t crc = crc16(bytes, length);
    return bytes[length] == (uint8_t)crc && bytes[length + 1] == crc >> 8 ? length : 0;
}

uint8_t frame_parse(parser_t *parser, uint8_t byte) {
    if (byte == 0) {
        const uint8_t length = checked_length(parser);
        if (parser->begun && !length) parser->damaged++;
        parser->length = parser->block_left = 0;
        parser->begun = parser->overflowed = false;
        return length;
    }
    if (parser->block_left) {
        parser->block_left--;
        append(parser, byte);
    } else {
        if (parser->begun) append(parser, 0);
        parser->block_left = (uint8_t)(byte - 1);
        parser->begun = true;
    }
    return 0;
}
