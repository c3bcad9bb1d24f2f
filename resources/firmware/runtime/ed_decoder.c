#include "ed_decoder.h"

#include <string.h>

#include "ed_vectors.h"

/* Shares out the arena, or only counts if there is none. Gives the bytes used. */
static uint32_t place(ed_decoder *decoder, const ed_model *model, ed_word *words)
{
    ed_arena arena = {words, 0};
    memset(decoder, 0, sizeof *decoder);
    decoder->model = model;
    ed_guard_place(&decoder->guard, model, &arena);
    ed_front_end_place(&decoder->front_end, &model->front_end, &arena);
    ed_commands_place(&decoder->commands, model, &arena);
    decoder->state = ed_arena_take(&arena, model->state_words);
    decoder->work = ed_arena_take(&arena, model->work_words);
    return arena.used < ED_MAX_ARENA_WORDS ? 4 * arena.used : UINT32_MAX;
}

uint32_t ed_decoder_bytes(const ed_model *model)
{
    ed_decoder unused;
    return place(&unused, model, NULL);
}

bool ed_decoder_start(ed_decoder *decoder, const ed_model *model, ed_word *arena, uint32_t arena_bytes)
{
    uint32_t needed = place(decoder, model, NULL);
    if (needed > arena_bytes || needed == UINT32_MAX)
        return false;
    memset(arena, 0, needed);
    place(decoder, model, arena);
    return true;
}

static float *score(ed_decoder *decoder)
{
    ed_pass pass = {{decoder->work, 0}, {decoder->state, 0}, 0, 0, 0};
    ed_reader features = decoder->model->front_end.features, chain = decoder->model->chain;
    ed_run_chain(&pass, &chain, ed_run_window_stages(&pass, &features, &decoder->front_end.signal));
    return (float *)decoder->work;
}

static uint32_t answer(ed_decoder *decoder, float *scores)
{
    const ed_model *model = decoder->model;
    uint32_t code = model->control.dual_site.sites
                        ? ed_dual_site_answer(&decoder->dual_site, model, decoder->front_end.levels)
                        : ed_commands_decide(&decoder->commands, model, scores);
    if (ed_all_finite(scores, model->class_count))
        return code;
    memset(scores, 0, model->class_count * sizeof *scores);
    return 0;
}

bool ed_decoder_push(ed_decoder *decoder, const float *sample, ed_decision *decision)
{
    const ed_model *model = decoder->model;
    ed_guard_admit(&decoder->guard, model, sample);
    if (!ed_front_end_push(&decoder->front_end, &model->front_end, decoder->guard.values))
        return false;
    float effort = ed_front_end_effort(&decoder->front_end, &model->front_end), *scores = score(decoder);
    decision->effort = effort;
    decision->levels = decoder->front_end.levels;
    decision->scores = scores;
    decision->answer = answer(decoder, scores);
    decision->code = ed_commands_vote(&decoder->commands, model, decision->answer, effort);
    decision->fault = ed_guard_judge(&decoder->guard, model, decision->code != 0);
    if (decision->fault.kind != ED_FAULT_NONE)
        decision->code = 0;
    ed_commands_speeds(model, decision->code, effort, scores, decision->speeds);
    return true;
}
