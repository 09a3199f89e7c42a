// A bpac-single-ser station behind sixteen contacts and sixteen lamps. They are wired as
// `blocklink station --panel` has them by default, so one panel serves both sketches.
#ifndef BL_BLOCK_PANEL_H
#define BL_BLOCK_PANEL_H

#include "../station/station.h"
#include "contacts.h"

typedef struct {
    bl_station station;
    bl_contacts contacts;
    int16_t axles_per_pulse;
    bool contacts_read;
    uint8_t buttons;
    bool shunt_key_forced;
    uint32_t beats_rung;
    bl_timer stroke, stroke_and_gap;
} bl_block_panel;

// Each closing of a train contact counts as `axles_per_pulse` axles.
void bl_block_panel_start(bl_block_panel *panel, const bl_settings *settings,
                          const bl_eeprom *eeprom, int16_t axles_per_pulse);

// Call it every BL_SCAN_MS, before the functions below.
void bl_block_panel_scan(bl_block_panel *panel, uint16_t inputs, bl_ms now);

void bl_block_panel_receive(bl_block_panel *panel, uint8_t byte);

// True, with `frame` filled, if a telegram is due.
bool bl_block_panel_transmit(bl_block_panel *panel, uint8_t frame[BL_TELEGRAM_SIZE]);

uint16_t bl_block_panel_outputs(const bl_block_panel *panel);

// Dark if the EEPROM has failed.
bool bl_block_panel_link_lamp(const bl_block_panel *panel);

#endif
