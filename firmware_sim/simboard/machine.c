#include "machine.h"

#include <avr_eeprom.h>
#include <sim_elf.h>
#include <stdio.h>
#include <string.h>

#include "console.h"

enum { CYCLES_PER_MS = 16000, LOOK_EVERY = 400 };
enum { UCSR0A = 0xC0, U2X0 = 0x02, UBRR0L = 0xC4, UBRR0H = 0xC5 };
enum { UNUSED_RAM = 0xA5 };

static void stay_quiet(avr_t *avr, const int level, const char *format, va_list arguments) {
    (void)avr, (void)level, (void)format, (void)arguments;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles) { (void)avr, (void)cycles; }

static void take_byte(avr_irq_t *irq, uint32_t byte, void *context) {
    queue *sent = context;
    (void)irq;
    if (sent->size < sizeof sent->bytes) sent->bytes[sent->size++] = (uint8_t)byte;
}

static void load(avr_t *avr, const char *image) {
    static elf_firmware_t firmware;
    char magic[4] = "";
    FILE *file = fopen(image, "rb");
    bool is_elf = file && fread(magic, 4, 1, file) && !memcmp(magic, "\177ELF", 4);
    if (file) fclose(file);
    if (!is_elf || elf_read_firmware(image, &firmware) || !firmware.flashsize ||
        firmware.flashsize > avr->flashend) {
        console_die("%s is not an .elf image for this board; `make images` builds them", image);
    }
    firmware.frequency = 1000 * CYCLES_PER_MS;
    avr_load_firmware(avr, &firmware);
}

static void connect_uart(machine *self) {
    for (avr_io_t *io = self->avr->io_port; io; io = io->next) {
        if (io->irq_ioctl_get == (uint32_t)AVR_IOCTL_UART_GETIRQ('0'))
            self->uart = (avr_uart_t *)io;
    }
    self->uart->flags = 0;  // or it prints, and sleeps in real time
    avr_irq_register_notify(self->uart->io.irq + UART_IRQ_OUTPUT, take_byte, &self->from_board);
}

static void connect_eeprom(machine *self, const char *state) {
    avr_eeprom_desc_t whole = {.size = self->avr->e2end + 1};
    avr_ioctl(self->avr, AVR_IOCTL_EEPROM_GET, &whole);
    self->eeprom = whole.ee;
    self->kept = eeprom_open(state, (uint16_t)whole.size);
    for (uint16_t at = 0; at < self->kept.size; at++) self->eeprom[at] = self->kept.read(at);
}

// Arduino starts timers 1 to 5 for analogWrite(). Nothing here uses them, and simulating them
// would take more time than all the rest.
static void leave_pwm_timers_stopped(avr_t *avr) {
    static const uint16_t CONTROL_REGISTERS[] = {0x80, 0xB0, 0x90, 0xA0, 0x120};
    for (unsigned n = 0; n < LENGTH(CONTROL_REGISTERS); n++) {
        avr->io[AVR_DATA_TO_IO(CONTROL_REGISTERS[n])].w.c = NULL;
        avr->io[AVR_DATA_TO_IO(CONTROL_REGISTERS[n] + 1)].w.c = NULL;
    }
}

void machine_start(machine *self, bool is_mega, const char *image, const char *state) {
    avr_global_logger_set(stay_quiet);
    avr_t *avr = self->avr = avr_make_mcu_by_name(is_mega ? "atmega2560" : "atmega328p");
    avr_init(avr);
    avr->sleep = skip_sleep;
    load(avr, image);
    memset(avr->data + avr->ioend + 1, UNUSED_RAM, (size_t)(avr->ramend - avr->ioend));
    self->circuit.is_mega = is_mega;
    circuit_connect(&self->circuit, avr);
    leave_pwm_timers_stopped(avr);
    connect_uart(self);
    connect_eeprom(self, state);
}

// Ten bits to a byte, where simavr would allow for a parity bit too.
static void pace_uart(machine *self) {
    const uint8_t *data = self->avr->data;
    uint64_t divisor = (uint64_t)(data[UBRR0H] << 8 | data[UBRR0L]) + 1;
    uint64_t byte_time = 10 * divisor * (data[UCSR0A] & U2X0 ? 8 : 16);
    queue *waiting = &self->to_board;
    self->uart->cycles_per_byte = byte_time;
    if (!waiting->size) self->next_byte_at = self->cycles;
    while (waiting->size && self->next_byte_at <= self->cycles) {
        avr_raise_irq(self->uart->io.irq + UART_IRQ_INPUT, waiting->bytes[0]);
        memmove(waiting->bytes, waiting->bytes + 1, --waiting->size);
        self->next_byte_at += byte_time;
    }
}

static void keep_eeprom(machine *self) {
    if (!memcmp(self->eeprom, self->eeprom_seen, self->kept.size)) return;
    memcpy(self->eeprom_seen, self->eeprom, self->kept.size);
    for (uint16_t at = 0; at < self->kept.size; at++) {
        if (self->kept.read(at) != self->eeprom[at]) self->kept.write(at, self->eeprom[at]);
    }
}

void machine_run_millisecond(machine *self) {
    avr_t *avr = self->avr;
    uint64_t look_at = 0;
    pace_uart(self);
    self->now++;
    while (self->cycles < self->now * CYCLES_PER_MS) {
        avr_cycle_count_t before = avr->cycle;
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) console_die("the simulated board crashed");
        if (avr->cycle > before) self->cycles += avr->cycle - before;
        if (self->cycles >= look_at) {
            self->ever_lit |= circuit_lamps(&self->circuit);
            look_at = self->cycles + LOOK_EVERY;
        }
    }
    keep_eeprom(self);
}

void machine_hang(machine *self) {
    static const uint8_t NO_INTERRUPTS_FOR_EVER[] = {0xF8, 0x94, 0xFF, 0xCF};  // cli; rjmp .-2
    avr_t *avr = self->avr;
    avr->pc = avr->flashend - 15;
    avr->state = cpu_Running;
    memcpy(avr->flash + avr->pc, NO_INTERRUPTS_FOR_EVER, sizeof NO_INTERRUPTS_FOR_EVER);
}
