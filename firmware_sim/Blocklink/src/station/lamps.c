#include "lamps.h"

#include "conditions.h"

static const bl_arrow TGT_ARROW[BL_TGT_CANCELLED + 1] = {
    [BL_TGT_LINE_CLEAR] = BL_GREEN,
    [BL_TGT_TRAIN_ON_LINE] = BL_RED,
    [BL_TGT_CLEARED] = BL_FLASHING_GREEN,
    [BL_TGT_CANCELLED] = BL_FLASHING_GREEN,
};

static const bl_arrow TCF_ARROW[BL_TCF_CLOSING + 1] = {
    [BL_TCF_LINE_CLEAR] = BL_GREEN,
    [BL_TCF_TRAIN_ON_LINE] = BL_RED,
    [BL_TCF_CLEARED] = BL_FLASHING_GREEN,
    [BL_TCF_CANCELLING] = BL_FLASHING_GREEN,
};

bl_lamps bl_block_lamps(const bl_block *block) {
    const bl_relays *far = &block->far;
    bl_arrow tgt = TGT_ARROW[block->sender], tcf = TCF_ARROW[block->receiver];
    bool line_free = bl_section_free(&block->section);
    return (bl_lamps){
        .tgt = tgt,
        .tcf = tcf,
        .line_closed = line_free && tgt == BL_DARK && tcf == BL_DARK,
        .line_free = line_free,
        .snk = bl_own_signals_normal(block),
        .snoek = far->lss_normal && far->home_normal && !bl_tcf_is_lit(far->receiver),
        .buzzer = block->buzzer.sounding,
        .cancel = block->cancellation.running,
        .cancel_coop = far->cancel_coop,
        .reset_coop = far->reset_coop && block->section.owns_reset,
        .lss = block->lss_green,
        .home = block->home_green,
    };
}
