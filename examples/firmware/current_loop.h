/* A PI current loop with flux feed-forward, for one asymmetric half bridge a coil. It is the loop that
 * drive.current_control = "pi" simulates, and needs a motor.h that was exported with export.flux = true.
 *
 * It knows no current limit. The generated loop, which main.c uses, keeps one and is far quicker. */
#ifndef CURRENT_LOOP_H
#define CURRENT_LOOP_H

#include "motor.h"

/* As drive.delay_samples. The gains suit one delay only. */
#ifndef CURRENT_LOOP_DELAY
#define CURRENT_LOOP_DELAY 1
#endif

typedef struct {
    float period_s;             /* of sampling and PWM */
    float resistance_ohm;       /* of one coil, hot */
    float proportional_v_per_a; /* `srmtool drive` prints gains that suit the motor */
    float integral_v_per_a_s;
    struct {                                   /* start all of these at 0 */
        float stored_v[MOTOR_COILS];           /* the integrators */
        float owed[MOTOR_COILS];               /* flux that changes of demand still need, in periods on the bus */
        int wait[MOTOR_COILS];                 /* samples until the current can have met its set point */
        float asked_nm[CURRENT_LOOP_DELAY + 1]; /* the last demands, the newest first */
    } state;
} current_loop;

/* Call this once a period, with the phase and the currents sampled at its start.
 *
 * It returns duties from -1 to 1, to act CURRENT_LOOP_DELAY periods later. A positive duty closes both switches
 * for that share of the period, and a negative one opens both. For the rest, one switch is closed and the coil
 * freewheels. A dead bus or NaN switches off. */
void current_loop_step(current_loop *loop, uint16_t phase, float speed_rpm, float torque_nm, float bus_v,
                       const float measured_a[MOTOR_COILS], float duty[MOTOR_COILS]);

#endif
