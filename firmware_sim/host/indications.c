#include "indications.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "station/lamps.h"

static const char *const ARROWS[] = {
    [BL_DARK] = "off",
    [BL_GREEN] = "green",
    [BL_RED] = "red",
    [BL_FLASHING_GREEN] = "flashing_green",
};

static const char *const REASONS[] = {
    [BL_MISMATCH] = "mismatch", [BL_ADDRESS] = "address", [BL_RESTART] = "restart",
    [BL_CORRUPT] = "corrupt",   [BL_STALE] = "stale",     [BL_SEQUENCE] = "sequence",
    [BL_SILENCE] = "silence",   [BL_SHUT_DOWN] = "mux",   [BL_NO_FAILURE] = "none",
};

static indication *show(indications *shown, const char *name, const char *value) {
    indication *next = &shown->all[shown->size++];
    next->name = name;
    next->is_link_counter = false;
    strcpy(next->value, value);
    return next;
}

static indication *count(indications *shown, const char *name, uint32_t value) {
    indication *next = show(shown, name, "");
    snprintf(next->value, sizeof next->value, "%" PRIu32, value);
    return next;
}

static const char *yellow(bool lit) { return lit ? "yellow" : "off"; }
static const char *green_or_red(bool green) { return green ? "green" : "red"; }

static void show_lamps(indications *shown, const bench *self) {
    const bl_block *block = &self->station.block;
    const bl_station *station = &self->station;
    bl_lamps lamps = bl_block_lamps(block);
    show(shown, "tgt", ARROWS[lamps.tgt]);
    show(shown, "tcf", ARROWS[lamps.tcf]);
    show(shown, "line_closed", yellow(lamps.line_closed));
    show(shown, "line_free", green_or_red(lamps.line_free));
    show(shown, "snk", yellow(lamps.snk));
    show(shown, "snoek", yellow(lamps.snoek));
    show(shown, "ackn", yellow(lamps.buzzer));
    show(shown, "buzzer", lamps.buzzer ? "on" : "off");
    show(shown, "cancel", lamps.cancel ? "flashing_yellow" : "off");
    show(shown, "cancel_coop", yellow(lamps.cancel_coop));
    show(shown, "reset_coop", yellow(lamps.reset_coop));
    show(shown, "sm_key", green_or_red(block->reversed[BL_SM_KEY_IN]));
    show(shown, "shunt_key", green_or_red(!block->reversed[BL_SHUNT_KEY_OUT]));
    show(shown, "link_fail", station->link.up ? "flickering" : "yellow");
    show(shown, "mux_ok", station->shut_down ? "off" : "green");
    show(shown, "mux_fail", station->shut_down ? "red" : "off");
    show(shown, "mux_alarm", self->failed_processors || self->readback_fault ? "on" : "off");
    show(shown, "power", "on");
}

static void show_bell(indications *shown, const bl_listener *listener) {
    char *end = show(shown, "bell_code", "none")->value;
    for (unsigned group = 0; group < listener->code.groups; group++) {
        end += sprintf(end, "%s%u", group ? "-" : "", listener->code.beats[group]);
    }
    count(shown, "bell_beats", listener->beats);
}

static void show_link(indications *shown, const bench *self) {
    const bl_link *link = &self->station.link;
    const char *reason = self->station.journal.failed ? "storage" : REASONS[link->reason];
    show(shown, "link", link->up ? "up" : "failed");
    show(shown, "link_reason", self->powered ? reason : "power");
    unsigned first_counter = shown->size;
    count(shown, "link_failures", link->failures);
    count(shown, "lost", link->lost);
    count(shown, "rejected_crc", link->deframer.rejected_crc);
    count(shown, "rejected_address", link->rejected[BL_ADDRESS]);
    count(shown, "rejected_mismatch", link->rejected[BL_MISMATCH]);
    count(shown, "rejected_sequence", link->rejected[BL_SEQUENCE]);
    count(shown, "rejected_stale", link->rejected[BL_STALE]);
    count(shown, "noise_bytes", link->deframer.noise_bytes);
    for (unsigned n = first_counter; n < shown->size; n++) shown->all[n].is_link_counter = true;
}

void read_indications(const bench *self, indications *shown) {
    const bl_block *block = &self->station.block;
    const bl_section *section = &block->section;
    shown->size = 0;
    show_lamps(shown, self);
    for (unsigned n = 0; !self->powered && n < shown->size; n++) strcpy(shown->all[n].value, "off");

    show(shown, "lss", green_or_red(block->lss_green));
    show(shown, "home", green_or_red(block->home_green));
    show(shown, "axle_counter",
         section->failed        ? "failed"
         : section->preparatory ? "preparatory"
                                : "normal");
    count(shown, "cancel_count", block->cancel_count);
    count(shown, "reset_count", block->reset_count);
    show_bell(shown, &self->station.listener);
    show_link(shown, self);
}
