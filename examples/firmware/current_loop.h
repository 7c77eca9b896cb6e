/* A PI current loop with flux feed-forward, for one asymmetric half bridge a coil.
 *
 * It needs a header named motor.h that was exported with export.flux = true. */
#ifndef CURRENT_LOOP_H
#define CURRENT_LOOP_H

#include "motor.h"

typedef struct {
    float period_s;             /* of sampling and PWM */
    float resistance_ohm;       /* of one coil, hot */
    float proportional_v_per_a; /* `srmtool drive` prints gains that suit the motor */
    float integral_v_per_a_s;
    float stored_v[MOTOR_COILS]; /* the integrators; start them at 0 */
} current_loop;

/* Call this once a period, with the phase and the currents sampled at its start.
 *
 * It returns the duties for the NEXT period, from -1 to 1. A positive duty closes both switches for that share
 * of the period, and a negative one opens both. For the rest, one switch is closed and the coil freewheels. */
void current_loop_step(current_loop *loop, uint16_t phase, float speed_rpm, float torque_nm, float bus_v,
                       const float measured_a[MOTOR_COILS], float duty[MOTOR_COILS]);

#endif
