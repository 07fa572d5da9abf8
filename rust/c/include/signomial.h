/* The C interface of the signomial solver. docs/embedding.md shows its use. */

#ifndef SIGNOMIAL_H
#define SIGNOMIAL_H

/* Generated from rust/c/src by `.ci/check-c --write`. Make changes there. */

#include <stdbool.h>
#include <stddef.h>

// What a call returns. How a solve ends is a status, and no error.
typedef enum SignomialCode {
  // The call did its work.
  SIGNOMIAL_CODE_OK = 0,
  // A pointer that is needed is null.
  SIGNOMIAL_CODE_NULL_POINTER = 1,
  // A count, an index, a number or a setting is out of its range. Nothing was changed.
  SIGNOMIAL_CODE_BAD_INPUT = 2,
  // There has been no solve since the solver was made or its coefficients were changed.
  SIGNOMIAL_CODE_NOT_SOLVED = 3,
  // A fault in the library. The solver can now only be freed.
  SIGNOMIAL_CODE_INTERNAL = 4,
} SignomialCode;

// What is claimed of a solution.
typedef enum SignomialStatus {
  // Feasible, and proved to be globally optimal.
  SIGNOMIAL_STATUS_OPTIMAL = 0,
  // Feasible, and no point nearby is better.
  SIGNOMIAL_STATUS_LOCALLY_OPTIMAL = 1,
  // The value is right, but only approached as variables run to 0 or infinity.
  SIGNOMIAL_STATUS_UNATTAINED = 2,
  // The objective improves without limit.
  SIGNOMIAL_STATUS_UNBOUNDED = 3,
  // No point is feasible.
  SIGNOMIAL_STATUS_INFEASIBLE = 4,
  // The violation of the constraints is at a local minimum above zero.
  SIGNOMIAL_STATUS_LOCALLY_INFEASIBLE = 5,
  // No claim: the iterations ran out.
  SIGNOMIAL_STATUS_ITERATION_LIMIT = 6,
  // No claim: the time ran out.
  SIGNOMIAL_STATUS_TIME_LIMIT = 7,
  // No claim: progress stopped, or the answer failed its check.
  SIGNOMIAL_STATUS_NUMERICAL_ERROR = 8,
} SignomialStatus;

// A program with all that is kept between its solves. One thread at a time may use it.
typedef struct SignomialSolver SignomialSolver;

// Terms `coefficient * product of x[column]^exponent` in positive variables, grouped in rows.
//
// Row 0 is the objective. The terms of each later row sum to at most 0, or to exactly 0, so a
// limit is a term with no variables and a minus sign. Fields that are left zero ask for nothing.
typedef struct SignomialProgram {
  // The number of variables.
  size_t variables;
  // The number of rows, with the objective.
  size_t rows;
  // `rows + 1` offsets into the terms, from 0. The last is the number of terms.
  const size_t *row_starts;
  // One more offsets than terms, into `columns` and `exponents`, from 0.
  const size_t *term_starts;
  // The variable of each exponent, increasing within a term.
  const size_t *columns;
  // The exponents, of any sign.
  const double *exponents;
  // One for each term, of any sign.
  const double *coefficients;
  // For each row, whether it is an equality; or null if none is.
  const bool *equality;
  // Whether the objective is maximised.
  bool maximize;
  // For each variable its lower bound, where 0 is none; or null.
  const double *lower;
  // For each variable its upper bound, where INFINITY is none; or null.
  const double *upper;
  // For each variable, whether it is a whole number; or null if none is.
  const bool *integer;
  // `variables + 1` offsets into `choices`, from 0; or null. A variable that has entries there
  // must take one of them.
  const size_t *choice_starts;
  // The allowed values of each such variable in turn.
  const double *choices;
} SignomialProgram;

// The options of a solve. Start from `signomial_default_settings()` and change fields.
typedef struct SignomialSettings {
  // The relative error allowed in the objective, from 1e-12 to 1e-7.
  double tolerance;
  // The most Newton steps in one run of a method.
  size_t max_iterations;
  // In seconds. 0 is the default: no limit for a solve, and 60 for a search. INFINITY is none.
  double time_limit;
  // The relative distance from the bound at which a search ends.
  double gap;
  // The threads that a search may use; 0 is one for each core.
  size_t threads;
} SignomialSettings;

// How a solve ended.
typedef struct SignomialOutcome {
  // What is claimed.
  enum SignomialStatus status;
  // The objective at the point, which is an optimum only if the status says so.
  double objective;
  // No feasible point has a better objective than this; NaN if nothing is proved.
  double bound;
  // The relative distance from the objective to the bound; NaN if either is missing.
  double gap;
  // The most by which a constraint or bound is broken, as a share of its largest term.
  double violation;
  // The Newton steps taken, except at the nodes of a search.
  size_t iterations;
} SignomialOutcome;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Checks and copies a program, and sets `*solver` to a new solver for it, or to null on failure.
//
// # Safety
// Each array of the program must have the length that its field states.
enum SignomialCode signomial_create(const struct SignomialProgram *program,
                                    struct SignomialSolver **solver);

// Frees a solver. Null is allowed.
//
// # Safety
// The solver must not be used again.
void signomial_free(struct SignomialSolver *solver);

// Solves a GP to its global optimum, and any other program to a local one. With discrete
// variables it is `signomial_prove`. `settings` and `start` may be null.
//
// # Safety
// A start must have a value, or NaN, for each variable.
enum SignomialCode signomial_solve(struct SignomialSolver *solver,
                                   const struct SignomialSettings *settings,
                                   const double *start,
                                   struct SignomialOutcome *outcome);

// Like `signomial_solve`, but a GP starts from its last optimum, which is quicker if the
// coefficients have changed little.
//
// # Safety
// Each pointer must be null or valid.
enum SignomialCode signomial_resolve(struct SignomialSolver *solver,
                                     const struct SignomialSettings *settings,
                                     struct SignomialOutcome *outcome);

// Searches for the global optimum, until the gap is closed or the time runs out. The outcome is
// then the best solution, with the bound so far. `settings` and `start` may be null.
//
// # Safety
// A start must have a value, or NaN, for each variable.
enum SignomialCode signomial_prove(struct SignomialSolver *solver,
                                   const struct SignomialSettings *settings,
                                   const double *start,
                                   struct SignomialOutcome *outcome);

// Replaces the coefficient of every term.
//
// # Safety
// The array must have `count` entries.
enum SignomialCode signomial_set_coefficients(struct SignomialSolver *solver,
                                              const double *coefficients,
                                              size_t count);

// Writes the value of each variable at the last solve.
//
// # Safety
// The array must have room for `count` entries.
enum SignomialCode signomial_values(const struct SignomialSolver *solver,
                                    double *values,
                                    size_t count);

// Writes d objective / d limit for each of the `rows - 1` constraints, where the constraint is
// that its terms sum to at most, or exactly, the limit. They are NaN if there is no solution.
//
// # Safety
// The array must have room for `count` entries.
enum SignomialCode signomial_duals(const struct SignomialSolver *solver,
                                   double *duals,
                                   size_t count);

// Writes d ln|objective| / d ln|coefficient| for each term, at a solution. If a plain solve ends
// infeasible, they are large for the constraints in conflict.
//
// # Safety
// The array must have room for `count` entries.
enum SignomialCode signomial_term_weights(const struct SignomialSolver *solver,
                                          double *weights,
                                          size_t count);

// Writes the same for the lower and then the upper bound of each variable: two numbers for each.
//
// # Safety
// The array must have room for `count` entries.
enum SignomialCode signomial_bound_weights(const struct SignomialSolver *solver,
                                           double *weights,
                                           size_t count);

// Why the last call that failed on this thread did so, in UTF-8. It is never null, and lasts until
// another call on this thread fails.
const char *signomial_last_error(void);

// The settings that a null pointer stands for.
struct SignomialSettings signomial_default_settings(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SIGNOMIAL_H */
