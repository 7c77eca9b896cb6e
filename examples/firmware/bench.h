/* A stand-in for the hardware: encoder, ADC, an asymmetric half bridge a coil, and the motor with its inertia. */
#ifndef BENCH_H
#define BENCH_H

#include "motor.h"

#define INERTIA_KG_M2 1.5e-3f

typedef struct {
    int32_t counts;
    float bus_v;
    float current_a[MOTOR_COILS];
} bench_readings;

/* What no drive measures. torque_nm is the mean over the last period; peak_a only ever rises. */
typedef struct {
    float speed_rpm, torque_nm, peak_a;
} bench_truth;

/* The sensors at the start of a period. */
bench_readings bench_read(void);

/* Runs one period. The duties act MOTOR_LOOP_DELAY_SAMPLES periods later, as in a PWM timer's shadow registers. */
void bench_run(const float duty[MOTOR_COILS], float load_nm, bench_truth *truth);

#endif
