/* The life of several models joined into one: a Gauss-Seidel sweep, as the master makes it.
 *
 * Each part's slots lie within the assembly's, so a copy of those is still a snapshot. generated.h
 * defines PARTS, in stepping order, and these links:
 *
 *   SETTINGS  from the assembly's parameters to the parts'
 *   LINKS     to each part's inputs
 *   READINGS  to the assembly's outputs; a weight of 1 marks a mean over the step
 *   TOTALS    powers that are added up over time, times their weight
 */
#ifndef ASSEMBLY_H
#define ASSEMBLY_H

#include "model.h"

enum { MOST_SWEEPS = 100000000 };

static void reset_model(double *v) {
    memset(v, 0, N_SLOTS * sizeof *v);
    for (int i = 0; i < N_VARIABLES; i++) v[i] = VARIABLES[i].start;
}

static void feed(double *v, const Part *part) {
    for (const Link *link = LINKS + part->first_link;
         link < LINKS + part->first_link + part->link_count; link++) {
        const Variable *input = &part->model->variables[link->to - part->first_slot];
        v[link->to] = clip(v[link->from], input->min, input->max);
    }
}

static Fault blame(Fault fault, const Part *part) {
    fault.part = part->name;
    return fault;
}

/* From their own start values, then twice from their neighbours' outputs. */
static Fault initialise_model(double *v) {
    for (int i = 0; i < N_PARTS; i++) {
        PARTS[i].model->reset(v + PARTS[i].first_slot);
        v[PARTS[i].first_slot + PART_TIMES[i]] = v[TIME];
    }
    for (int i = 0; i < N_SETTINGS; i++) v[SETTINGS[i].to] = v[SETTINGS[i].from];
    for (int sweep = 0; sweep < 3; sweep++)
        for (const Part *part = PARTS; part < PARTS + N_PARTS; part++) {
            if (sweep) feed(v, part);
            const Fault fault = part->model->initialise(v + part->first_slot);
            if (fault.cause) return blame(fault, part);
        }
    for (int i = 0; i < N_READINGS; i++) v[READINGS[i].to] = v[READINGS[i].from];
    return NO_FAULT;
}

/* A step longer than v[LONGEST_STEP] is taken in equal pieces. */
static Fault step_model(double *v, double time, double step_size) {
    const double pieces = fmax(ceil(step_size / v[LONGEST_STEP] - 1e-9), 1);
    const double piece = step_size / pieces;
    if (pieces > MOST_SWEEPS) return (Fault){"%s", "the step is too long; take shorter ones", NULL};

    for (int i = 0; i < N_READINGS; i++) v[READINGS[i].to] = 0;
    for (int done = 0; done < pieces; done++) {
        for (const Part *part = PARTS; part < PARTS + N_PARTS; part++) {
            feed(v, part);
            const Fault fault = part->model->step(v + part->first_slot, time + done * piece, piece);
            if (fault.cause) return blame(fault, part);
        }
        for (const Link *link = READINGS; link < READINGS + N_READINGS; link++)
            v[link->to] = link->weight ? v[link->to] + v[link->from] / pieces : v[link->from];
        for (const Link *link = TOTALS; link < TOTALS + N_TOTALS; link++)
            v[link->to] += link->weight * piece * v[link->from];
    }
    v[TIME] = time + step_size;
    return NO_FAULT;
}

#endif
