/* The stepping loop: Gauss-Seidel over FMI 2 Co-Simulation instances, in the order given.
 *
 * `signals` holds the latest value of everything: the weather, then each part's outputs. A part
 * therefore sees this step's outputs of the parts before it, and the last step's of those after.
 * native.py mirrors these structures.
 */
#include <string.h>

#include "fmi2Functions.h"

/* Variables of one type. Each input has its own place in `signals`; outputs lie side by side. */
typedef struct {
    size_t count;
    const fmi2ValueReference *references;
    const size_t *places;
} Group;

typedef struct {
    fmi2Component instance;
    fmi2SetRealTYPE *set_real;
    fmi2SetIntegerTYPE *set_integer;
    fmi2SetBooleanTYPE *set_boolean;
    fmi2DoStepTYPE *do_step;
    fmi2GetRealTYPE *get_real;
    fmi2GetIntegerTYPE *get_integer;
    fmi2GetBooleanTYPE *get_boolean;
    Group real_inputs, integer_inputs, boolean_inputs;
    Group real_outputs, integer_outputs, boolean_outputs;
} Part;

typedef struct {
    size_t part_count, signal_count, weather_count;
    const Part *parts;
    double *signals;
    double *reals; /* room for the largest group */
    int *whole_numbers;
    size_t failed_part;
} Plan;

static int set_reals(const Plan *plan, const Part *part, const Group *group) {
    if (!group->count) return 1;
    for (size_t i = 0; i < group->count; i++) plan->reals[i] = plan->signals[group->places[i]];
    return part->set_real(part->instance, group->references, group->count, plan->reals) <= fmi2Warning;
}

static int get_reals(const Plan *plan, const Part *part, const Group *group) {
    if (!group->count) return 1;
    double *values = plan->signals + group->places[0];
    return part->get_real(part->instance, group->references, group->count, values) <= fmi2Warning;
}

/* In FMI 2, integers and Booleans are both ints. */
static int set_whole(const Plan *plan, const Part *part, const Group *group, fmi2SetIntegerTYPE *set) {
    if (!group->count) return 1;
    for (size_t i = 0; i < group->count; i++)
        plan->whole_numbers[i] = (int)plan->signals[group->places[i]];
    return set(part->instance, group->references, group->count, plan->whole_numbers) <= fmi2Warning;
}

static int get_whole(const Plan *plan, const Part *part, const Group *group, fmi2GetIntegerTYPE *get) {
    if (!group->count) return 1;
    if (get(part->instance, group->references, group->count, plan->whole_numbers) > fmi2Warning)
        return 0;
    for (size_t i = 0; i < group->count; i++)
        plan->signals[group->places[i]] = plan->whole_numbers[i];
    return 1;
}

static int set_inputs(const Plan *plan, const Part *part) {
    return set_reals(plan, part, &part->real_inputs) &&
           set_whole(plan, part, &part->integer_inputs, part->set_integer) &&
           set_whole(plan, part, &part->boolean_inputs, part->set_boolean);
}

static int get_outputs(const Plan *plan, const Part *part) {
    return get_reals(plan, part, &part->real_outputs) &&
           get_whole(plan, part, &part->integer_outputs, part->get_integer) &&
           get_whole(plan, part, &part->boolean_outputs, part->get_boolean);
}

/* For initialization mode: read one part's outputs, after setting its inputs if `with_inputs`. */
FMI2_Export int heliocosim_exchange(const Plan *plan, size_t index, int with_inputs) {
    const Part *part = &plan->parts[index];
    return (!with_inputs || set_inputs(plan, part)) && get_outputs(plan, part);
}

/* Steps from times[0] to times[steps], reading a row of `weather` and writing one of `rows` for
 * each step. Returns the steps completed; if that is fewer, `failed_part` says who stopped it. */
FMI2_Export size_t heliocosim_advance(Plan *plan, size_t steps, const double *times,
                                      const double *weather, double *rows) {
    for (size_t step = 0; step < steps; step++) {
        const double time = times[step], step_size = times[step + 1] - time;
        memcpy(plan->signals, weather + step * plan->weather_count,
               plan->weather_count * sizeof(double));
        for (size_t index = 0; index < plan->part_count; index++) {
            const Part *part = &plan->parts[index];
            if (!set_inputs(plan, part) ||
                part->do_step(part->instance, time, step_size, fmi2True) > fmi2Warning ||
                !get_outputs(plan, part)) {
                plan->failed_part = index;
                return step;
            }
        }
        memcpy(rows + step * plan->signal_count, plan->signals, plan->signal_count * sizeof(double));
    }
    return steps;
}
