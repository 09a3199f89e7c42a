// An Uno or a Mega in simavr, run a millisecond at a time.
#ifndef MACHINE_H
#define MACHINE_H

#include <avr_uart.h>
#include <stddef.h>

#include "circuit.h"
#include "eeprom.h"

typedef struct {
    size_t size;
    uint8_t bytes[1024];
} queue;

typedef struct {
    circuit circuit;
    queue to_board, from_board;  // the first drains at the UART's own speed
    uint64_t now;                // simulated milliseconds
    uint32_t ever_lit;           // lamps seen lit, however briefly; for the caller to clear

    avr_t *avr;
    avr_uart_t *uart;
    uint64_t cycles, next_byte_at;
    bl_eeprom kept;
    uint8_t *eeprom, eeprom_seen[LARGEST_EEPROM];
} machine;

// `state` names a file for the EEPROM, or is NULL.
void machine_start(machine *self, bool is_mega, const char *image, const char *state);

void machine_run_millisecond(machine *self);

// Sends the processor into an endless loop with interrupts off: only the watchdog can end it.
void machine_hang(machine *self);

#endif
