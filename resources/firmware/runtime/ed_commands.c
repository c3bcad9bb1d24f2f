#include "ed_commands.h"

#include "ed_vectors.h"

#define NO_CLASS UINT32_MAX

void ed_commands_place(ed_command_stream *stream, const ed_model *model, ed_arena *arena)
{
    stream->leaders = ed_arena_take(arena, model->class_count);
    stream->ballots = ed_arena_take(arena, model->control.vote_length);
    stream->tallies = ed_arena_take(arena, model->table.count);
}

uint32_t ed_commands_decide(ed_command_stream *stream, const ed_model *model, const float *scores)
{
    uint32_t *leaders = stream->leaders, answer = 0;
    for (uint32_t group = 0; group < model->class_count; group++)
        leaders[group] = NO_CLASS;
    for (uint32_t i = 0; i < model->class_count; i++) {
        uint32_t *leader = &leaders[model->groups[i]];
        if (*leader == NO_CLASS || scores[i] > scores[*leader])
            *leader = i;
    }
    for (uint32_t group = 0; group < model->class_count; group++) {
        uint32_t leader = leaders[group];
        if (leader == NO_CLASS || scores[leader] < model->control.thresholds[leader])
            continue;
        uint32_t code = model->classes[leader].u;
        for (uint32_t joint = 0; joint < ED_JOINTS; joint++)
            if ((code & model->table.masks[joint]) && (answer & model->table.masks[joint]))
                return 0;
        answer |= code;
    }
    return answer;
}

uint32_t ed_commands_vote(ed_command_stream *stream, const ed_model *model, uint32_t answer, float effort)
{
    const ed_control *control = &model->control;
    uint32_t too_few = control->vote_percent * control->vote_length / 100;
    uint32_t leaving = stream->ballots[stream->oldest], won = 0;
    stream->ballots[stream->oldest] = answer;
    stream->oldest = (stream->oldest + 1) % control->vote_length;
    for (uint32_t i = 0; i < model->table.count; i++) {
        uint32_t bit = model->table.bits[i];
        stream->tallies[i] += (answer >> bit & 1) - (leaving >> bit & 1);
        if (stream->tallies[i] > too_few && control->modes[model->table.joints[i]] != ED_JOINT_OFF)
            won |= (uint32_t)1 << bit;
    }
    return effort > control->low_threshold ? won : 0;
}

static float activation(const ed_model *model, uint32_t movement, const float *scores)
{
    float highest = 0.0f;
    for (uint32_t i = 0; i < model->class_count; i++)
        if (model->classes[i].u >> model->table.bits[movement] & 1)
            highest = ed_at_least(highest, scores[i]);
    return highest;
}

static float share_of_strong_effort(const ed_control *control, uint32_t movement, float effort)
{
    float low = control->low_threshold, least_range = ed_at_least(0.25f * low, 1e-30f);
    return (effort - low) / ed_at_least(control->strong_effort[movement] - low, least_range);
}

void ed_commands_speeds(const ed_model *model, uint32_t code, float effort, const float *scores,
                        float speeds[ED_JOINTS])
{
    const ed_control *control = &model->control;
    for (uint32_t joint = 0; joint < ED_JOINTS; joint++)
        speeds[joint] = 0.0f;
    for (uint32_t i = 0; i < model->table.count; i++) {
        uint32_t joint = model->table.joints[i];
        if (!(code >> model->table.bits[i] & 1))
            continue;
        if (control->modes[joint] == ED_JOINT_ONE_SPEED)
            speeds[joint] = control->one_speeds[joint];
        else if (model->continuous && !control->dual_site.sites)
            speeds[joint] = ed_clip(activation(model, i, scores));
        else
            speeds[joint] = ed_clip(share_of_strong_effort(control, i, effort));
    }
}
