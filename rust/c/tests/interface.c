// Every function of the interface, against values in closed form, and with bad input.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "signomial.h"

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == SIGNOMIAL_CODE_OK)
#define NEAR(value, wanted) EXPECT(fabs((value) - (wanted)) < 1e-5)
#define FAILS(call, code, words) \
    EXPECT((call) == SIGNOMIAL_CODE_##code && strstr(signomial_last_error(), words))

static void expect(bool holds, const char *text, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nthe last error: %s\n", line, text, signomial_last_error());
        exit(EXIT_FAILURE);
    }
}

// Minimise 3 n + 2 d^2, subject to 7.2 - n d <= 0.
static const SignomialProgram PIPES = {
    .variables = 2,
    .rows = 2,
    .row_starts = (size_t[]){0, 2, 4},
    .term_starts = (size_t[]){0, 1, 2, 2, 4},
    .columns = (size_t[]){0, 1, 0, 1},
    .exponents = (double[]){1, 2, 1, 1},
    .coefficients = (double[]){3, 2, 7.2, -1},
};

// Minimise x^4 - 12 x^3 + 47 x^2 - 60 x, whose slope is 0 at 0.943455 and at 4.600956.
static const SignomialProgram QUARTIC = {
    .variables = 1,
    .rows = 1,
    .row_starts = (size_t[]){0, 4},
    .term_starts = (size_t[]){0, 1, 2, 3, 4},
    .columns = (size_t[]){0, 0, 0, 0},
    .exponents = (double[]){4, 3, 2, 1},
    .coefficients = (double[]){1, -12, 47, -60},
};

static SignomialSolver *solver;
static SignomialOutcome outcome;

static void duals_and_new_coefficients(void) {
    // With d held down to 1, n is 7.2 and the cost is 23.6.
    SignomialProgram program = PIPES;
    program.upper = (double[]){INFINITY, 1};
    double x[2], dual, weights[4];
    OK(signomial_create(&program, &solver));
    OK(signomial_solve(solver, NULL, NULL, &outcome));
    EXPECT(outcome.status == SIGNOMIAL_STATUS_OPTIMAL && outcome.bound <= outcome.objective);
    NEAR(outcome.objective, 23.6);
    OK(signomial_duals(solver, &dual, 1));
    NEAR(dual, -3);
    OK(signomial_term_weights(solver, weights, 4));
    NEAR(weights[0], 21.6 / 23.6);
    OK(signomial_bound_weights(solver, weights, 4));
    NEAR(weights[3], (4 - 21.6) / 23.6);

    OK(signomial_set_coefficients(solver, (double[]){3, 2, 9, -1}, 4));
    FAILS(signomial_values(solver, x, 2), NOT_SOLVED, "not been solved");
    OK(signomial_resolve(solver, NULL, &outcome));
    OK(signomial_values(solver, x, 2));
    NEAR(x[0], 9);

    OK(signomial_set_coefficients(solver, (double[]){3, 2, 9, 1}, 4));
    OK(signomial_resolve(solver, NULL, &outcome));
    OK(signomial_duals(solver, &dual, 1));
    EXPECT(outcome.status == SIGNOMIAL_STATUS_INFEASIBLE && isnan(dual));
    signomial_free(solver);
}

static void a_start_and_a_proof(void) {
    double x, start = 4.5;
    OK(signomial_create(&QUARTIC, &solver));
    OK(signomial_solve(solver, NULL, &start, &outcome));
    OK(signomial_values(solver, &x, 1));
    EXPECT(outcome.status == SIGNOMIAL_STATUS_LOCALLY_OPTIMAL && isnan(outcome.bound));
    NEAR(x, 4.600956);

    SignomialSettings settings = signomial_default_settings();
    settings.time_limit = INFINITY;
    OK(signomial_prove(solver, &settings, &start, &outcome));
    OK(signomial_values(solver, &x, 1));
    EXPECT(outcome.status == SIGNOMIAL_STATUS_OPTIMAL && outcome.gap <= settings.gap);
    NEAR(x, 0.943455);
    signomial_free(solver);
}

static void discrete_variables(void) {
    SignomialProgram program = PIPES;
    program.integer = (bool[]){true, false};
    program.choice_starts = (size_t[]){0, 0, 3};
    program.choices = (double[]){1, 2.5, 4};
    double x[2], dual;
    OK(signomial_create(&program, &solver));
    OK(signomial_solve(solver, NULL, NULL, &outcome));
    OK(signomial_values(solver, x, 2));
    EXPECT(outcome.status == SIGNOMIAL_STATUS_OPTIMAL && x[0] == 3 && x[1] == 2.5);
    OK(signomial_duals(solver, &dual, 1));
    NEAR(dual, 0);
    signomial_free(solver);
}

#define REFUSED(field, value, code, words)                        \
    do {                                                          \
        SignomialProgram program = PIPES;                         \
        program.field = value;                                    \
        FAILS(signomial_create(&program, &solver), code, words);  \
        EXPECT(solver == NULL);                                   \
    } while (0)

static void bad_programs(void) {
    FAILS(signomial_create(NULL, &solver), NULL_POINTER, "program");
    FAILS(signomial_create(&PIPES, NULL), NULL_POINTER, "solver");
    REFUSED(rows, 0, BAD_INPUT, "rows is 0");
    REFUSED(rows, (size_t)-1, BAD_INPUT, "limit");
    REFUSED(variables, (size_t)-1, BAD_INPUT, "limit");
    REFUSED(variables, 1, BAD_INPUT, "must name variables below 1");
    REFUSED(exponents, NULL, NULL_POINTER, "exponents");
    REFUSED(row_starts, ((size_t[]){0, 4, 2}), BAD_INPUT, "row_starts");
    REFUSED(row_starts, ((size_t[]){0, 2, (size_t)-1}), BAD_INPUT, "limit");
    REFUSED(coefficients, ((double[]){3, NAN, 1, 1}), BAD_INPUT, "coefficients[1]");
    REFUSED(choice_starts, ((size_t[]){0, 0, 3}), NULL_POINTER, "choices");
}

static void bad_calls(void) {
    double x[2];
    OK(signomial_create(&PIPES, &solver));
    FAILS(signomial_values(solver, x, 2), NOT_SOLVED, "not been solved");
    FAILS(signomial_solve(NULL, NULL, NULL, &outcome), NULL_POINTER, "solver");
    FAILS(signomial_solve(solver, NULL, NULL, NULL), NULL_POINTER, "outcome");
    FAILS(signomial_solve(solver, NULL, ((double[]){1, -1}), &outcome), BAD_INPUT, "start[1]");
    FAILS(signomial_set_coefficients(solver, ((double[]){1, 1}), 2), BAD_INPUT, "4 are needed");

    SignomialSettings zeros = {0}, settings = signomial_default_settings();
    FAILS(signomial_solve(solver, &zeros, NULL, &outcome), BAD_INPUT, "tolerance");
    settings.gap = 2;
    FAILS(signomial_prove(solver, &settings, NULL, &outcome), BAD_INPUT, "gap");
    settings.time_limit = NAN;
    FAILS(signomial_resolve(solver, &settings, &outcome), BAD_INPUT, "time_limit");

    OK(signomial_solve(solver, NULL, NULL, &outcome));
    FAILS(signomial_values(solver, x, 1), BAD_INPUT, "2 are needed");
    FAILS(signomial_values(solver, NULL, 2), NULL_POINTER, "values");
    signomial_free(solver);
    signomial_free(NULL);
}

int main(void) {
    duals_and_new_coefficients();
    a_start_and_a_proof();
    discrete_variables();
    bad_programs();
    bad_calls();
    return EXIT_SUCCESS;
}
