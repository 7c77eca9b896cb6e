/* The motor is the synthetic 12/8 of flux.csv, from its own formula and not from the header's tables:
 *
 *     flux = UNALIGNED_H * i + SATURATED_WB * tanh(SWING_H * overlap(angle) * i / SATURATED_WB) */
#include "bench.h"

#include <math.h>
#include <string.h>

#define UNALIGNED_H 0.008
#define SWING_H 0.05
#define SATURATED_WB 0.25
#define STEPS 20 /* a period */
#define TURN 6.283185307179586

static double angle, speed; /* mechanical, in rad and rad/s */
static double flux[MOTOR_COILS], current[MOTOR_COILS];
static float waiting[MOTOR_LOOP_DELAY_SAMPLES + 1][MOTOR_COILS];

/* Finds a coil's current from its flux, and returns its torque. */
static double settle(int coil)
{
    const double own = angle * MOTOR_TEETH - TURN * coil / MOTOR_COILS;
    const double overlap = 0.5 + 0.48 * cos(own) + 0.05 * cos(2.0 * own);
    const double slope = -0.48 * sin(own) - 0.1 * sin(2.0 * own);
    const double rate = SWING_H * overlap / SATURATED_WB;
    double filled = 0.0;
    for (int round = 0; round < 2; ++round) { /* Newton's method, from the last step's current */
        filled = tanh(rate * current[coil]);
        current[coil] += (flux[coil] - UNALIGNED_H * current[coil] - SATURATED_WB * filled)
                         / (UNALIGNED_H + SWING_H * overlap * (1.0 - filled * filled));
    }
    return MOTOR_TEETH * slope / overlap * SATURATED_WB * (current[coil] * filled - log(cosh(rate * current[coil])) / rate);
}

bench_readings bench_read(void)
{
    bench_readings read;
    read.counts = (int32_t)floor(angle / TURN * MOTOR_ENCODER_COUNTS + 0.5);
    read.bus_v = MOTOR_BUS_V;
    for (int coil = 0; coil < MOTOR_COILS; ++coil) {
        read.current_a[coil] = (float)current[coil];
    }
    return read;
}

void bench_run(const float duty[MOTOR_COILS], float load_nm, bench_truth *truth)
{
    const double seconds = 1.0 / (double)MOTOR_LOOP_SAMPLE_RATE_HZ / STEPS;
    double mean_nm = 0.0;
    memmove(waiting[1 % (MOTOR_LOOP_DELAY_SAMPLES + 1)], waiting[0], MOTOR_LOOP_DELAY_SAMPLES * sizeof waiting[0]);
    memcpy(waiting[0], duty, sizeof waiting[0]);
    for (int step = 0; step < STEPS; ++step) {
        double torque_nm = 0.0;
        for (int coil = 0; coil < MOTOR_COILS; ++coil) {
            /* One pulse in the middle of the period; around it the coil freewheels. */
            const double acting = (double)waiting[MOTOR_LOOP_DELAY_SAMPLES][coil];
            const double half = 0.5 * STEPS * fabs(acting);
            const double pulsed = fmax(fmin(step + 1, 0.5 * STEPS + half) - fmax(step, 0.5 * STEPS - half), 0.0);
            const double volts = copysign(pulsed, acting) * (double)MOTOR_BUS_V;
            flux[coil] = fmax(flux[coil] + (volts - (double)MOTOR_RESISTANCE_OHM * current[coil]) * seconds, 0.0);
            torque_nm += settle(coil);
            truth->peak_a = fmaxf(truth->peak_a, (float)current[coil]);
        }
        speed += (torque_nm - (double)load_nm) / (double)INERTIA_KG_M2 * seconds;
        angle += speed * seconds;
        mean_nm += torque_nm / STEPS;
    }
    truth->speed_rpm = (float)(speed * 60.0 / TURN);
    truth->torque_nm = (float)mean_nm;
}
