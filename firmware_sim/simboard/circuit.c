#include "circuit.h"

// A port is known by the address of its PIN register. DDR and PORT follow.
enum { A = 0x20, B = 0x23, C = 0x26, D = 0x29, G = 0x32, L = 0x109 };
enum { DDR = 1, PORT = 2 };

typedef struct {
    uint16_t port;
    uint8_t bit;
} pin;

// Pins 22 to 37, and 38 to 53.
static const pin MEGA_INPUTS[16] = {
    {A, 0}, {A, 1}, {A, 2}, {A, 3}, {A, 4}, {A, 5}, {A, 6}, {A, 7},
    {C, 7}, {C, 6}, {C, 5}, {C, 4}, {C, 3}, {C, 2}, {C, 1}, {C, 0},
};
static const pin MEGA_OUTPUTS[16] = {
    {D, 7}, {G, 2}, {G, 1}, {G, 0}, {L, 7}, {L, 6}, {L, 5}, {L, 4},
    {L, 3}, {L, 2}, {L, 1}, {L, 0}, {B, 3}, {B, 2}, {B, 1}, {B, 0},
};
static const pin MEGA_PIN_13 = {B, 7}, UNO_PIN_13 = {B, 5};

// The Uno's pins 2 to 7 are these bits of port D.
enum { CLOCK = 0x04, LOAD = 0x08, DATA_IN = 0x10, DATA_OUT = 0x20, LATCH = 0x40, ENABLE = 0x80 };

static uint8_t driven_high(const avr_t *avr, uint16_t port) {
    return avr->data[port + DDR] & avr->data[port + PORT];
}

static uint32_t is_lit(const avr_t *avr, pin lamp) {
    return driven_high(avr, lamp.port) >> lamp.bit & 1u;
}

// An open contact reads high only if the firmware has turned its pull-up on.
static uint8_t read_mega_port(avr_t *avr, avr_io_addr_t port, void *context) {
    const circuit *self = context;
    uint8_t levels = avr->data[port + PORT];
    for (unsigned n = 0; n < 16; n++) {
        pin input = MEGA_INPUTS[n];
        if (input.port == port && (self->closed >> n & 1)) levels &= (uint8_t)~(1u << input.bit);
    }
    return levels;
}

static uint8_t read_uno_port(avr_t *avr, avr_io_addr_t port, void *context) {
    const circuit *self = context;
    return (uint8_t)((avr->data[port + PORT] & ~DATA_IN) | (self->shifting_in >> 15 ? DATA_IN : 0));
}

static void clock_registers(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context) {
    circuit *self = context;
    avr->data[address] = value;
    uint8_t levels = driven_high(avr, D), rising = levels & (uint8_t)~self->levels;
    self->levels = levels;
    if (rising & CLOCK) {
        self->shifting_in = (uint16_t)(self->shifting_in << 1);
        self->shifting_out = (uint16_t)(self->shifting_out << 1 | !!(levels & DATA_OUT));
    }
    if (!(levels & LOAD)) self->shifting_in = (uint16_t)~self->closed;
    if (rising & LATCH) self->latched = self->shifting_out;
}

static void just_store(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context) {
    (void)context;
    avr->data[address] = value;
}

// simavr's own ports forget their outside levels at a reset, and poll a low pin 2 or 3 on every
// cycle in case it is an interrupt. So the circuit serves these registers itself.
static void take_over(circuit *self, uint16_t port, avr_io_read_t read, avr_io_write_t write) {
    avr_t *avr = self->avr;
    avr->io[AVR_DATA_TO_IO(port)].r.c = read;
    avr->io[AVR_DATA_TO_IO(port)].r.param = self;
    avr->io[AVR_DATA_TO_IO(port + DDR)].w.c = just_store;
    avr->io[AVR_DATA_TO_IO(port + PORT)].w.c = write;
    avr->io[AVR_DATA_TO_IO(port + PORT)].w.param = self;
}

void circuit_connect(circuit *self, avr_t *avr) {
    static const uint16_t MEGA_PORTS[] = {A, B, C, D, G, L, 0};
    self->avr = avr;
    if (self->is_mega) {
        for (const uint16_t *port = MEGA_PORTS; *port; port++) {
            take_over(self, *port, read_mega_port, just_store);
        }
    } else {
        self->shifting_out = self->latched = UINT16_MAX;  // the worst that a 74HC595 can wake with
        take_over(self, D, read_uno_port, clock_registers);
    }
}

uint32_t circuit_lamps(const circuit *self) {
    const avr_t *avr = self->avr;
    if (!self->is_mega) {
        bool enabled = avr->data[D + DDR] & ~avr->data[D + PORT] & ENABLE;
        return (enabled ? self->latched : 0u) | is_lit(avr, UNO_PIN_13) << LINK_LAMP;
    }
    uint32_t lamps = is_lit(avr, MEGA_PIN_13) << LINK_LAMP;
    for (unsigned n = 0; n < 16; n++) lamps |= is_lit(avr, MEGA_OUTPUTS[n]) << n;
    return lamps;
}
