/* AS5047Ps on software SPI (mode 1), clocked together. Each frame answers the one before it. */
#include <util/delay.h>
#include <util/parity.h>

#include "avr_board.h"
#include "pins.h"

/* Read commands: even parity in bit 15, read in bit 14, and the register. */
#define READ_ANGLECOM 0xFFFFU
#define READ_DIAAGC 0xFFFCU
#define READ_ERRFL 0x4001U

#define ERROR_FLAG 0x4000U
enum { LOOPS_FINISHED = 1 << 8, OVERFLOW = 1 << 9, TOO_STRONG = 1 << 10, TOO_WEAK = 1 << 11 };

/* CSn needs 350 ns before the first clock, and as long between frames. */
#define SELECT_US 0.4

void as5047p_attach(uint8_t channel) {
    PORTC &= ~CLOCK_PINS(DATA_PIN(channel));
    DDRC |= CLOCK_PINS(DATA_PIN(channel));
    DDRB |= SELECT_PIN(channel);
}

static void exchange(uint8_t pins, uint16_t command, uint16_t answers[CHANNELS]) {
    const uint8_t clocks = CLOCK_PINS(pins);
    const uint8_t selects = (pins & INPUT_DATA_PIN ? INPUT_SELECT_PIN : 0) |
                            (pins & OUTPUT_DATA_PIN ? OUTPUT_SELECT_PIN : 0);
    uint16_t first = 0, second = 0;
    PORTB &= ~selects;
    _delay_us(SELECT_US);
    for (uint8_t bit = 16; bit; bit--, command <<= 1) {
        PORTC |= clocks;
        if (command & 0x8000) {
            PORTB |= MOSI_PIN;
        } else {
            PORTB &= ~MOSI_PIN;
        }
        first <<= 1;
        second <<= 1;
        const uint8_t levels = PINC;
        PORTC &= ~clocks;
        if (levels & INPUT_DATA_PIN) first |= 1;
        if (levels & OUTPUT_DATA_PIN) second |= 1;
    }
    PORTB |= selects;
    answers[0] = first;
    answers[1] = second;
}

void as5047p_begin(uint8_t pins) {
    uint16_t ignored[CHANNELS];
    exchange(pins, READ_ANGLECOM, ignored);
}

static bool is_damaged(uint16_t answer) {
    return answer & ERROR_FLAG || parity_even_bit((uint8_t)(answer ^ answer >> 8));
}

/* An open line reads all ones, with the error flag; a grounded one has no finished loops. */
static uint8_t flags_of(uint16_t angle, uint16_t diagnosis) {
    if (is_damaged(angle) || is_damaged(diagnosis)) return BUS_ERROR;
    if (diagnosis & (TOO_WEAK | OVERFLOW)) return NO_MAGNET;
    if (!(diagnosis & LOOPS_FINISHED)) return BUS_ERROR;
    return diagnosis & TOO_STRONG ? MAGNET_STRONG : 0;
}

void as5047p_finish(uint8_t pins, measurement_t *measurement) {
    uint16_t angle[CHANNELS], diagnosis[CHANNELS];
    exchange(pins, READ_DIAAGC, angle);
    /* Reading ERRFL clears the error flag for the next sample. */
    exchange(pins, READ_ERRFL, diagnosis);
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        if (!(pins & DATA_PIN(channel))) continue;
        measurement->counts[channel] = angle[channel] & 0x3FFF;
        measurement->flags[channel] = flags_of(angle[channel], diagnosis[channel]);
    }
}
