// The largest box for a given area of wall and of floor, and what more wall would be worth.

#include <stdio.h>
#include <stdlib.h>

#include "signomial.h"

static void check(SignomialCode code) {
    if (code != SIGNOMIAL_CODE_OK) {
        fprintf(stderr, "%s\n", signomial_last_error());
        exit(EXIT_FAILURE);
    }
}

static void print(const SignomialSolver *solver, SignomialOutcome outcome) {
    double x[3], duals[2];
    if (outcome.status != SIGNOMIAL_STATUS_OPTIMAL) {
        fprintf(stderr, "no optimum: status %d\n", (int)outcome.status);
        exit(EXIT_FAILURE);
    }
    check(signomial_values(solver, x, 3));
    check(signomial_duals(solver, duals, 2));
    printf("volume %.2f at h = %.2f; more wall adds %.3f a unit\n", outcome.objective, x[0], duals[0]);
}

int main(void) {
    // Maximise h w d, subject to 2 h w + 2 h d - 100 <= 0 and w d - 50 <= 0.
    double coefficients[] = {1, 2, 2, -100, 1, -50};
    SignomialProgram box = {
        .variables = 3,
        .rows = 3,
        .row_starts = (size_t[]){0, 1, 4, 6},
        .term_starts = (size_t[]){0, 3, 5, 7, 7, 9, 9},
        .columns = (size_t[]){0, 1, 2, 0, 1, 0, 2, 1, 2},
        .exponents = (double[]){1, 1, 1, 1, 1, 1, 1, 1, 1},
        .coefficients = coefficients,
        .maximize = true,
    };
    SignomialSolver *solver;
    SignomialOutcome outcome;
    check(signomial_create(&box, &solver));
    check(signomial_solve(solver, NULL, NULL, &outcome));
    print(solver, outcome);

    coefficients[3] = -200;
    check(signomial_set_coefficients(solver, coefficients, 6));
    check(signomial_resolve(solver, NULL, &outcome));
    print(solver, outcome);

    signomial_free(solver);
    return EXIT_SUCCESS;
}
