// Firmware of fourbar-rig for an Arduino Uno or Nano (ATmega328P, 16 MHz).
//
// Choose the board and the port, and press Upload. No library is needed and nothing has to be
// edited: the computer sends the encoder types, directions and limits when it connects.
//
// This file is empty on purpose. The program starts in main.c, and pins.h has the wiring.
// Files named avr_* touch the chip; the others are portable C above board.h.

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This firmware needs an ATmega328P at 16 MHz: choose Arduino Uno or Arduino Nano."
#endif
