#include <Arduino.h>

#include "../Blocklink.h"
#include "chip.h"
#include "pins.h"

static const uint8_t TERMINALS = 16;

static void begin_output(uint8_t pin, uint8_t level) {
    digitalWrite(pin, level);  // an AVR takes the level first, without a glitch
    pinMode(pin, OUTPUT);
    digitalWrite(pin, level);  // an ESP32 takes it only now
}

#ifdef BL_PIN_FIRST_INPUT

static void begin_terminals() {
    for (uint8_t n = 0; n < TERMINALS; n++) {
        begin_output(BL_PIN_FIRST_OUTPUT + n, LOW);
        pinMode(BL_PIN_FIRST_INPUT + n, INPUT_PULLUP);
    }
}

uint16_t bl_board_read() {
    uint16_t closed = 0;
    for (uint8_t n = TERMINALS; n--;) closed = closed << 1 | !digitalRead(BL_PIN_FIRST_INPUT + n);
    return closed;
}

static void write_terminals(uint16_t outputs) {
    for (uint8_t n = 0; n < TERMINALS; n++) digitalWrite(BL_PIN_FIRST_OUTPUT + n, outputs >> n & 1);
}

#else  // Shift registers, which share one clock. Terminal 16 goes first in both directions.

static void pulse(uint8_t pin, uint8_t level) {
    digitalWrite(pin, level);
    digitalWrite(pin, !level);
}

uint16_t bl_board_read() {
    uint16_t closed = 0;
    pulse(BL_PIN_LOAD, LOW);
    for (uint8_t n = TERMINALS; n--;) {
        closed = closed << 1 | !digitalRead(BL_PIN_DATA_IN);
        pulse(BL_PIN_CLOCK, HIGH);
    }
    return closed;
}

static void write_terminals(uint16_t outputs) {
    for (uint8_t n = TERMINALS; n--;) {
        digitalWrite(BL_PIN_DATA_OUT, outputs >> n & 1);
        pulse(BL_PIN_CLOCK, HIGH);
    }
    pulse(BL_PIN_LATCH, HIGH);
}

// A 74HC595 wakes holding anything, and keeps its outputs through our reset. A resistor holds
// ENABLE high, and so the outputs off, until they have been cleared.
static void begin_terminals() {
    begin_output(BL_PIN_CLOCK, LOW);
    begin_output(BL_PIN_LOAD, HIGH);
    begin_output(BL_PIN_DATA_OUT, LOW);
    begin_output(BL_PIN_LATCH, LOW);
    pinMode(BL_PIN_DATA_IN, INPUT_PULLUP);  // with nothing wired, every contact reads open
    write_terminals(0);
    begin_output(BL_PIN_ENABLE, LOW);
}

#endif

void bl_board_begin() {
    bl_chip_start_watchdog();
    begin_terminals();
    begin_output(BL_PIN_LINK_LAMP, LOW);
}

bool bl_board_scan_due() {
    static bl_ms last_scan;
    bl_ms now = millis();
    if (now - last_scan < BL_SCAN_MS) {
        bl_chip_rest();
        return false;
    }
    last_scan = now;
    return true;
}

void bl_board_write(uint16_t outputs, bool link_lamp) {
    write_terminals(outputs);
    digitalWrite(BL_PIN_LINK_LAMP, link_lamp);
    bl_chip_feed_watchdog();
}
