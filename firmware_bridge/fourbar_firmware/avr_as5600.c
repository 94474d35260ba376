/* AS5600s on two software I2C buses, clocked together so that both are read at one instant.
 *
 * Nothing here waits for a line, so a stuck or open bus costs no more time than a sound one. */
#include <util/delay.h>

#include "avr_board.h"
#include "pins.h"

#define WRITE_ADDRESS (0x36 << 1)
#define READ_ADDRESS (WRITE_ADDRESS | 1)

enum { CONF = 0x07, STATUS_REGISTER = 0x0B, RAW_ANGLE = 0x0C };
enum { FASTEST_FILTER = 0x03 };
enum { TOO_STRONG = 1 << 3, TOO_WEAK = 1 << 4, DETECTED = 1 << 5 };

/* With the code around them, about 300 kHz: time for 4.7 kohm to lift half a metre of wire. */
#define HIGH_US 1.1
#define LOW_US 0.5

#define INLINE static inline __attribute__((always_inline))

/* The DATA pins of buses that failed in this sample, and of chips whose filter is not yet set. */
static uint8_t failed, unprepared;

/* DATA keeps its pull-up while released. CLOCK, which is never read, has only the module's. */
INLINE void data_low(uint8_t pins) {
    PORTC &= ~pins;
    DDRC |= pins;
}

INLINE void data_release(uint8_t pins) {
    DDRC &= ~pins;
    PORTC |= pins;
}

/* One clock pulse. Returns the port as it stood at the end of it. */
INLINE uint8_t pulse(uint8_t clocks) {
    _delay_us(LOW_US);
    DDRC &= ~clocks;
    _delay_us(HIGH_US);
    const uint8_t levels = PINC;
    DDRC |= clocks;
    return levels;
}

/* A start or repeated start. A chip that holds DATA low is freed by the clocks that follow. */
static void start(uint8_t pins) {
    _delay_us(LOW_US);
    DDRC &= ~CLOCK_PINS(pins);
    _delay_us(HIGH_US);
    failed |= ~PINC & pins;
    data_low(pins & ~failed);
    _delay_us(LOW_US);
    DDRC |= CLOCK_PINS(pins);
}

static void stop(uint8_t pins) {
    data_low(pins);
    _delay_us(LOW_US);
    DDRC &= ~CLOCK_PINS(pins);
    _delay_us(HIGH_US);
    data_release(pins);
}

static void write(uint8_t pins, uint8_t byte) {
    const uint8_t clocks = CLOCK_PINS(pins), sound = pins & ~failed;
    for (uint8_t bit = 8; bit; bit--, byte <<= 1) {
        if (byte & 0x80) {
            data_release(sound);
        } else {
            data_low(sound);
        }
        pulse(clocks);
    }
    data_release(pins);
    failed |= pulse(clocks) & pins;
}

static void read(uint8_t pins, bool more, uint8_t bytes[CHANNELS]) {
    const uint8_t clocks = CLOCK_PINS(pins);
    uint8_t first = 0, second = 0;
    for (uint8_t bit = 8; bit; bit--) {
        const uint8_t levels = pulse(clocks);
        first <<= 1;
        second <<= 1;
        if (levels & INPUT_DATA_PIN) first |= 1;
        if (levels & OUTPUT_DATA_PIN) second |= 1;
    }
    if (more) data_low(pins & ~failed);
    pulse(clocks);
    data_release(pins);
    bytes[0] = first;
    bytes[1] = second;
}

static void point_at(uint8_t pins, uint8_t address) {
    start(pins);
    write(pins, WRITE_ADDRESS);
    write(pins, address);
}

static void begin_reading(uint8_t pins, uint8_t address) {
    point_at(pins, address);
    start(pins);
    write(pins, READ_ADDRESS);
}

static void read_register(uint8_t pins, uint8_t address, uint8_t bytes[CHANNELS]) {
    begin_reading(pins, address);
    read(pins, false, bytes);
    stop(pins);
}

/* The filter's delay falls from 2.2 ms to 0.29 ms. The other bits may hold factory settings. This
 * is the only write, it is volatile, and its two low bits keep it from being a burn command. */
static void prepare(uint8_t channel) {
    const uint8_t pin = DATA_PIN(channel);
    uint8_t conf[CHANNELS];
    read_register(pin, CONF, conf);
    point_at(pin, CONF);
    write(pin, conf[channel] | FASTEST_FILTER);
    stop(pin);
    if (!(failed & pin)) unprepared &= ~pin;
}

void as5600_attach(uint8_t channel) {
    PORTC &= ~CLOCK_PINS(DATA_PIN(channel));
    failed = 0;
    unprepared |= DATA_PIN(channel);
    prepare(channel);
}

void as5600_begin(uint8_t pins) {
    failed = 0;
    begin_reading(pins, RAW_ANGLE);
}

static uint8_t flags_of(uint8_t status) {
    if (!(status & DETECTED)) return NO_MAGNET;
    return (status & TOO_WEAK ? MAGNET_WEAK : 0) | (status & TOO_STRONG ? MAGNET_STRONG : 0);
}

void as5600_finish(uint8_t pins, measurement_t *measurement) {
    uint8_t high[CHANNELS], low[CHANNELS], status[CHANNELS];
    read(pins, true, high);
    read(pins, false, low);
    stop(pins);
    /* Its own transfer, as the pointer does not step plainly at RAW_ANGLE. Coming second, it also
     * shows a wire that came off during the angle. */
    read_register(pins, STATUS_REGISTER, status);

    /* A chip that failed may have lost power and its filter; one is set again per sample. */
    const uint8_t doubtful = pins & (failed | unprepared);
    uint8_t back = pins & unprepared & ~failed;
    unprepared |= failed;
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        const uint8_t pin = DATA_PIN(channel);
        if (!(pins & pin)) continue;
        measurement->counts[channel] = (high[channel] & 0x0F) << 8 | low[channel];
        measurement->flags[channel] = doubtful & pin ? BUS_ERROR : flags_of(status[channel]);
        if (back & pin) {
            prepare(channel);
            back = 0;
        }
    }
}
