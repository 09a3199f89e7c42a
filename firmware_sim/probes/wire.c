// crc HEX       the CRC
// decode HEX    the fields of one frame, in order, or nothing
// encode FIELDS the frame
// feed HEX      noise bytes and CRC rejections so far, then each telegram found
#include "link/crc.h"
#include "link/deframer.h"
#include "probe.h"

static void print_frame(const bl_telegram *telegram) {
    uint8_t frame[BL_TELEGRAM_SIZE];
    bl_telegram_encode(telegram, frame);
    print_hex(frame, sizeof frame);
}

static void encode(void) {
    bl_telegram t;
    t.format = (uint8_t)next_number();
    t.source = (uint8_t)next_number();
    t.destination = (uint8_t)next_number();
    t.status = (uint8_t)next_number();
    t.sequence = next_number();
    t.echo = next_number();
    t.report.relays = (uint16_t)next_number();
    t.report.up.net = (uint16_t)next_number();
    t.report.up.flags = (uint8_t)next_number();
    t.report.down.net = (uint16_t)next_number();
    t.report.down.flags = (uint8_t)next_number();
    t.bell.beats = (uint8_t)next_number();
    t.bell.marks = (uint8_t)next_number();
    print_frame(&t);
}

static void decode(const uint8_t *frame) {
    bl_telegram t;
    if (!bl_telegram_decode(&t, frame)) return;
    printf("%u %u %u %u %" PRIu32 " %" PRIu32 " %u %u %u %u %u %u %u", t.format, t.source,
           t.destination, t.status, t.sequence, t.echo, t.report.relays, t.report.up.net,
           t.report.up.flags, t.report.down.net, t.report.down.flags, t.bell.beats, t.bell.marks);
}

static void feed(const uint8_t *bytes, size_t size) {
    static bl_deframer deframer;
    static bl_telegram found[MOST_BYTES / BL_TELEGRAM_SIZE + 2];
    size_t count = 0;
    while (size--) count += bl_deframer_feed(&deframer, *bytes++, &found[count]);
    printf("%" PRIu32 " %" PRIu32, deframer.noise_bytes, deframer.rejected_crc);
    for (size_t n = 0; n < count; n++) {
        putchar(' ');
        print_frame(&found[n]);
    }
}

int main(void) {
    static uint8_t bytes[MOST_BYTES];
    for (const char *request; (request = next_request()); putchar('\n')) {
        if (!strcmp(request, "encode")) {
            encode();
            continue;
        }
        size_t size = parse_hex(next_word(), bytes, sizeof bytes);
        if (!strcmp(request, "crc")) printf("%" PRIu32, bl_crc(bytes, (uint8_t)size));
        if (!strcmp(request, "decode")) decode(bytes);
        if (!strcmp(request, "feed")) feed(bytes, size);
    }
    return 0;
}
