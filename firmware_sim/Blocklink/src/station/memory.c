#include "memory.h"

#include <stddef.h>

#include "../link/bytes.h"

// One bit each, from the lowest.
static const uint8_t FLAGS[] = {
    offsetof(bl_block, reversed[BL_SM_KEY_IN]), offsetof(bl_block, reversed[BL_LSS_OFF]),
    offsetof(bl_block, reversed[BL_HOME_OFF]),  offsetof(bl_block, reversed[BL_SHUNT_KEY_OUT]),
    offsetof(bl_block, section.epoch),          offsetof(bl_block, section.failed),
    offsetof(bl_block, section.preparatory),    offsetof(bl_block, section.occupied),
    offsetof(bl_block, received_on_signal),     offsetof(bl_block, buzzer.sounding),
    offsetof(bl_block, buzzer.occupied),        offsetof(bl_block, buzzer.failed),
};

void bl_block_store(const bl_block *block, uint8_t state[BL_STATE_SIZE]) {
    unsigned flags = 0;
    for (uint8_t bit = 0; bit < sizeof FLAGS; bit++) {
        if (*(const bool *)((const char *)block + FLAGS[bit])) flags |= 1u << bit;
    }
    bl_put16(&state, (uint16_t)flags);
    bl_put8(&state, (uint8_t)block->pairing);
    bl_put8(&state, (uint8_t)block->sender);
    bl_put8(&state, (uint8_t)block->receiver);
    bl_put16(&state, block->section.net);
    bl_put16(&state, block->section.far_net_at_reset);
    bl_put32(&state, block->cancel_count);
    bl_put32(&state, block->reset_count);
}

void bl_block_recall(bl_block *block, const uint8_t state[BL_STATE_SIZE]) {
    uint16_t flags = bl_take16(&state);
    for (uint8_t bit = 0; bit < sizeof FLAGS; bit++) {
        *(bool *)((char *)block + FLAGS[bit]) = flags >> bit & 1;
    }
    block->pairing = (bl_pairing)bl_take8(&state);
    block->sender = (bl_sender)bl_take8(&state);
    block->receiver = (bl_receiver)bl_take8(&state);
    block->section.net = bl_take16(&state);
    block->section.far_net_at_reset = bl_take16(&state);
    block->cancel_count = bl_take32(&state);
    block->reset_count = bl_take32(&state);
}
