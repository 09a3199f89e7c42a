// Arduino pin numbers for each board. docs/hardware.md has the wiring.
#ifndef BL_PINS_H
#define BL_PINS_H

#if defined(__AVR_ATmega2560__)
// Mega: a pin for each terminal.
#define BL_PIN_FIRST_INPUT 22
#define BL_PIN_FIRST_OUTPUT 38
#define BL_PIN_LINK_LAMP 13

#elif defined(__AVR_ATmega328P__)
// Uno and Nano: two 74HC165 in, two 74HC595 out.
#define BL_PIN_CLOCK 2
#define BL_PIN_LOAD 3
#define BL_PIN_DATA_IN 4
#define BL_PIN_DATA_OUT 5
#define BL_PIN_LATCH 6
#define BL_PIN_ENABLE 7
#define BL_PIN_LINK_LAMP 13

#elif defined(CONFIG_IDF_TARGET_ESP32)
// The same registers. None of these is a strapping, flash, PSRAM, JTAG or input-only pin.
#define BL_PIN_CLOCK 18
#define BL_PIN_LOAD 22
#define BL_PIN_DATA_IN 19
#define BL_PIN_DATA_OUT 23
#define BL_PIN_LATCH 21
#define BL_PIN_ENABLE 27
#define BL_PIN_LINK_LAMP 26

#else
#error "Blocklink has pins for the Uno, Nano, Mega 2560 and original ESP32: add yours to pins.h"
#endif

#endif
