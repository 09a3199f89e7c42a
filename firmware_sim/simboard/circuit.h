// What docs/hardware.md wires to the processor's pins: contacts, lamps and, on an Uno, the four
// shift registers. It shares no pin table with the firmware, so a wrong pin there shows up here.
#ifndef CIRCUIT_H
#define CIRCUIT_H

#include <sim_avr.h>
#include <stdbool.h>

#define LINK_LAMP 16  // the bit after the sixteen outputs

typedef struct {
    bool is_mega;
    uint16_t closed;  // the contacts

    avr_t *avr;
    uint8_t levels;  // of the Uno's port D, when last seen
    uint16_t shifting_in, shifting_out, latched;
} circuit;

void circuit_connect(circuit *self, avr_t *avr);

// The outputs that are up, and the LINK lamp.
uint32_t circuit_lamps(const circuit *self);

#endif
