// The bare multiplexer: sixteen contacts go to the far end, and its sixteen relays come out here.
#ifndef BL_RELAY_MUX_H
#define BL_RELAY_MUX_H

#include "../link/link.h"
#include "../storage/journal.h"
#include "contacts.h"

typedef struct {
    bl_link link;
    bl_contacts contacts;
    uint16_t sent;  // the relays in the last telegram
    bl_ms now;
    bool boot_counted, contacts_read;
} bl_relay_mux;

// Waits while the boot count is stored: 110 ms at most on an AVR. Nothing waits after that.
void bl_relay_mux_start(bl_relay_mux *mux, const bl_settings *settings, const bl_eeprom *eeprom);

// Call it every BL_SCAN_MS, before the functions below.
void bl_relay_mux_scan(bl_relay_mux *mux, uint16_t inputs, bl_ms now);

void bl_relay_mux_receive(bl_relay_mux *mux, uint8_t byte);

// True, with `frame` filled, if a telegram is due.
bool bl_relay_mux_transmit(bl_relay_mux *mux, uint8_t frame[BL_TELEGRAM_SIZE]);

uint16_t bl_relay_mux_outputs(const bl_relay_mux *mux);

// Dark if the EEPROM has failed.
bool bl_relay_mux_link_lamp(const bl_relay_mux *mux);

#endif
