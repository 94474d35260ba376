#include "chips.h"

enum { IDLE, ADDRESS, POINTER, WRITING, ADDRESSED_TO_READ, READING };

/* Bits that the data sheet leaves blank may hold factory settings, which must survive. */
#define FACTORY_CONF 0x40

static void quadrature_show(chip_t *chip) {
    const int phase = chip->shaft & 3;
    chip->data = phase == 1 || phase == 2;
    chip->clock = phase >= 2;
    chip->select = chip->shaft % chip->counts_per_turn == 0;
}

void chip_power_on(chip_t *chip) {
    chip->data = chip->clock = chip->select = true;
    chip->saw_data = chip->saw_clock = chip->saw_select = true;
    chip->state = IDLE;
    chip->conf = FACTORY_CONF;
    chip->shaft = chip->counts;
    if (chip->kind == QUADRATURE) quadrature_show(chip);
}

void quadrature_turn(chip_t *chip) {
    const int32_t left = chip->counts - chip->shaft, size = left < 0 ? -left : left;
    int stride = 1;
    if (!left) return;
    if (chip->troubles & MISSED_EDGE) {
        stride = 2;
        chip->troubles &= ~MISSED_EDGE;
    } else if (chip->troubles & LOST_CYCLE) {
        stride = 5;
        chip->troubles &= ~LOST_CYCLE;
    }
    chip->shaft += stride * (left / size);
    quadrature_show(chip);
}

static uint8_t as5600_read(chip_t *chip) {
    switch (chip->pointer++) {
        case 0x07: return chip->conf;
        case 0x0B:
            return chip->troubles & NO_MAGNET ? 0x10 : chip->troubles & WEAK_MAGNET ? 0x30 : 0x20;
        case 0x0C: chip->latched = (uint16_t)chip->counts; return (uint8_t)(chip->latched >> 8);
        case 0x0D: chip->pointer = 0x0C; return (uint8_t)chip->latched;
        default: return 0;
    }
}

/* Takes a byte, and says whether to acknowledge it. */
static bool as5600_take(chip_t *chip, uint8_t byte) {
    if (chip->state == ADDRESS) {
        if (byte >> 1 != 0x36) return false;
        chip->state = byte & 1 ? ADDRESSED_TO_READ : POINTER;
        chip->wants_angle = byte & 1 && chip->pointer == 0x0C;
    } else if (chip->state == POINTER) {
        chip->pointer = byte;
        chip->state = WRITING;
    } else if (chip->pointer++ == 0x07) {
        chip->conf = byte;
    } else {
        chip->illegal_writes++;
    }
    return true;
}

static void as5600_clock_fell(chip_t *chip) {
    if (chip->bit == 8) {
        if (chip->state != READING && !as5600_take(chip, (uint8_t)chip->shift)) chip->state = IDLE;
        chip->data = chip->state == READING || chip->state == IDLE;
        return;
    }
    if (chip->bit == 9) {
        chip->bit = 0;
        if (chip->state == ADDRESSED_TO_READ) chip->state = READING;
        if (chip->state == READING && !chip->acknowledged) chip->state = IDLE;
        if (chip->state == READING) chip->answer = as5600_read(chip);
    }
    chip->data = chip->state != READING || chip->answer << chip->bit & 0x80;
}

void as5600_see(chip_t *chip, bool data, bool clock) {
    const bool line = data && chip->data;
    if (chip->troubles & (NACK | STUCK_BUS)) {
        /* As if its supply wire were off. */
        chip_power_on(chip);
    } else if (clock && chip->saw_clock && line != chip->saw_data) {
        chip->state = line ? IDLE : ADDRESS;
        chip->bit = 0;
    } else if (chip->state != IDLE && clock && !chip->saw_clock) {
        chip->shift = (uint16_t)(chip->shift << 1 | line);
        chip->acknowledged = !line;
        chip->bit++;
    } else if (chip->state != IDLE && !clock && chip->saw_clock) {
        as5600_clock_fell(chip);
    }
    chip->saw_data = data && chip->data;
    chip->saw_clock = clock;
}

static uint16_t as5047p_answer(chip_t *chip) {
    uint16_t value = 0;
    switch (chip->latched & 0x3FFF) {
        case 0x0001: chip->error = false; break;
        case 0x3FFC: value = chip->troubles & NO_MAGNET ? 0x09FF : 0x0180; break;
        case 0x3FFE:
        case 0x3FFF: value = (uint16_t)chip->counts; break;
        default: break;
    }
    if (chip->error) value |= 0x4000;
    if (__builtin_parity(value)) value |= 0x8000;
    if (chip->troubles & FLIPPED_BIT && chip->latched == 0xFFFF) {
        chip->troubles &= ~FLIPPED_BIT;
        value ^= 2;
    }
    return value;
}

void as5047p_see(chip_t *chip, bool clock, bool select, bool mosi) {
    if (!select && chip->saw_select) {
        chip->answer = as5047p_answer(chip);
        chip->bit = 0;
    } else if (select && !chip->saw_select) {
        chip->error |= chip->bit != 16 || __builtin_parity(chip->shift);
        chip->illegal_writes += chip->bit == 16 && !(chip->shift & 0x4000);
        chip->latched = chip->shift;
        chip->wants_angle = (chip->shift & 0x3FFE) == 0x3FFE;
    } else if (!select && clock && !chip->saw_clock) {
        chip->data = chip->answer << (chip->bit & 15) & 0x8000;
    } else if (!select && !clock && chip->saw_clock) {
        chip->shift = (uint16_t)(chip->shift << 1 | mosi);
        chip->bit++;
    }
    if (select || chip->troubles & NACK) chip->data = true;
    chip->saw_clock = clock;
    chip->saw_select = select;
}
