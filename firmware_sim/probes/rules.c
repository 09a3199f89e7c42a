// sender STATE FAR, or receiver STATE FAR: the next state under each of the 256 sets of facts.
#include "probe.h"
#include "station/handshake.h"

int main(void) {
    for (const char *request; (request = next_request()); putchar('\n')) {
        bool sending = !strcmp(request, "sender");
        uint32_t state = next_number(), far = next_number();
        for (unsigned facts = 0; facts <= UINT8_MAX; facts++) {
            if (sending) printf("%u ", bl_next_sender(state, far, (uint8_t)facts));
            if (!sending) printf("%u ", bl_next_receiver(state, far, (uint8_t)facts));
        }
    }
    return 0;
}
