#include "block_panel.h"

#include <string.h>

#include "../station/conditions.h"
#include "../station/lamps.h"
#include "blink.h"

// Inputs 1 to 8 are the buttons, in the order of block.h.
enum { SM_KEY = 9, LSS_CONTROL, HOME_CONTROL, SHUNT_KEY, TRAIN_ENTERS = 15, TRAIN_EXITS };

enum { STROKE_MS = 150 };

static bool is_set(uint16_t word, uint8_t terminal) { return word >> (terminal - 1) & 1; }

void bl_block_panel_start(bl_block_panel *panel, const bl_settings *settings,
                          const bl_eeprom *eeprom, int16_t axles_per_pulse) {
    memset(panel, 0, sizeof *panel);
    panel->axles_per_pulse = axles_per_pulse;
    bl_station_start(&panel->station, settings, eeprom);
}

// A switch has no lock. A key taken against the lock is out all the same, and must count so.
static void move_shunt_key(bl_block_panel *panel, bool out) {
    bl_block *block = &panel->station.block;
    if (out == block->reversed[BL_SHUNT_KEY_OUT]) return;
    panel->shunt_key_forced = out && !bl_shunt_key_is_free(block);
    bl_block_move(block, BL_SHUNT_KEY_OUT, out);
}

// Within one scan, the SM key frees the buttons, and they free the shunt key.
static void obey_contacts(bl_block_panel *panel, uint16_t closed, uint16_t just_closed) {
    bl_block *block = &panel->station.block;
    bl_block_move(block, BL_SM_KEY_IN, is_set(closed, SM_KEY));
    panel->buttons = (uint8_t)((panel->buttons | just_closed) & closed);
    bl_station_hold(&panel->station, panel->buttons);
    move_shunt_key(panel, is_set(closed, SHUNT_KEY));
    bl_block_move(block, BL_LSS_OFF, is_set(closed, LSS_CONTROL));
    bl_block_move(block, BL_HOME_OFF, is_set(closed, HOME_CONTROL));
    if (is_set(just_closed, TRAIN_ENTERS)) bl_block_pass_axles(block, panel->axles_per_pulse);
    if (is_set(just_closed, TRAIN_EXITS)) {
        bl_block_pass_axles(block, (int16_t)-panel->axles_per_pulse);
    }
}

// Beats that arrive together still sound one by one.
static void ring_bell(bl_block_panel *panel, bl_ms now) {
    bl_timer_fires(&panel->stroke, now);
    bl_timer_fires(&panel->stroke_and_gap, now);
    if (panel->stroke_and_gap.running || panel->beats_rung == panel->station.listener.beats) return;
    panel->beats_rung++;
    bl_timer_start(&panel->stroke, now, STROKE_MS);
    bl_timer_start(&panel->stroke_and_gap, now, 2 * STROKE_MS);
}

void bl_block_panel_scan(bl_block_panel *panel, uint16_t inputs, bl_ms now) {
    uint16_t before = panel->contacts.closed;
    bl_station_advance(&panel->station, now);
    ring_bell(panel, now);
    if (!bl_contacts_sample(&panel->contacts, inputs)) return;

    uint16_t closed = panel->contacts.closed;
    if (!panel->contacts_read) {
        // A contact found closed presses no button, counts no train and clears no signal.
        obey_contacts(panel, closed, 0);
        panel->station.block.home_green = false;
        panel->contacts_read = true;
    } else if (closed != before) {
        obey_contacts(panel, closed, closed & (uint16_t)~before);
    }
}

void bl_block_panel_receive(bl_block_panel *panel, uint8_t byte) {
    bl_station_receive(&panel->station, byte);
}

bool bl_block_panel_transmit(bl_block_panel *panel, uint8_t frame[BL_TELEGRAM_SIZE]) {
    return panel->contacts_read && bl_station_transmit(&panel->station, frame);
}

static bool shows_green(bl_arrow arrow, bool flash) {
    return arrow == BL_GREEN || (arrow == BL_FLASHING_GREEN && flash);
}

uint16_t bl_block_panel_outputs(const bl_block_panel *panel) {
    const bl_station *station = &panel->station;
    bl_lamps lamps = bl_block_lamps(&station->block);
    bool flash = bl_flash(station->block.now);
    const bool outputs[16] = {
        shows_green(lamps.tgt, flash),                          // 1
        lamps.tgt == BL_RED,                                    // 2
        shows_green(lamps.tcf, flash),                          // 3
        lamps.tcf == BL_RED,                                    // 4
        lamps.line_closed,                                      // 5
        lamps.line_free,                                        // 6
        lamps.snk,                                              // 7
        lamps.snoek,                                            // 8
        lamps.buzzer,                                           // 9
        lamps.cancel && flash,                                  // 10
        lamps.cancel_coop,                                      // 11
        lamps.reset_coop,                                       // 12
        lamps.lss,                                              // 13
        panel->stroke.running,                                  // 14
        bl_link_fail_lamp(&station->link, station->block.now),  // 15
        panel->shunt_key_forced && flash,                       // 16
    };
    uint16_t word = 0;
    for (uint8_t bit = 16; bit--;) word = (uint16_t)(word << 1 | outputs[bit]);
    return word;
}

bool bl_block_panel_link_lamp(const bl_block_panel *panel) {
    const bl_station *station = &panel->station;
    return !station->shut_down && bl_link_fail_lamp(&station->link, station->block.now);
}
