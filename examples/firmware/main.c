/* A whole drive, run on this computer: a speed loop around the generated current loop, and a motor with inertia.
 * It speeds up, takes a load, reverses and stops, and prints what happens. control() is what your firmware does
 * in its PWM interrupt; bench.c stands in for the encoder, the ADC, the bridge and the motor. */
#include <stdio.h>

#include "bench.h"

#define PERIOD_S (1.0f / MOTOR_LOOP_SAMPLE_RATE_HZ)
#define ENCODER_OFFSET 0     /* the reading at phase 0 */
#define SPEED_BANDWIDTH 120.0f /* rad/s */
#define SPEED_FILTER 0.02f   /* of each new difference of the encoder */
#define RPM 0.10472f         /* in rad/s */

static motor_loop current_loop; /* all zeros is a valid start */
static int32_t last_counts;
static float speed_rpm, stored_nm, demand_nm;

/* A PI loop from speed to torque. */
static float speed_loop(float wanted_rpm)
{
    const float error_nm = INERTIA_KG_M2 * SPEED_BANDWIDTH * RPM * (wanted_rpm - speed_rpm);
    const float asked_nm = error_nm + stored_nm;
    const float torque_nm = motor_limited_torque_at(asked_nm, speed_rpm);
    if (torque_nm == asked_nm) { /* the integrator waits while the motor gives all it can */
        stored_nm += 0.25f * SPEED_BANDWIDTH * PERIOD_S * error_nm;
    }
    return torque_nm;
}

static void control(float wanted_rpm, const bench_readings *read, float duty[MOTOR_COILS])
{
    const uint16_t phase = motor_phase_from_counts(read->counts, ENCODER_OFFSET, 1);
    const float moved_rpm = (float)(read->counts - last_counts) * (60.0f / PERIOD_S / MOTOR_ENCODER_COUNTS);
    last_counts = read->counts;
    speed_rpm += SPEED_FILTER * (moved_rpm - speed_rpm);
    demand_nm = speed_loop(wanted_rpm);
    motor_loop_step(&current_loop, phase, demand_nm, speed_rpm, read->bus_v, read->current_a, duty);
}

int main(void)
{
    static const struct { float speed, load; } stages[] = { /* shares of top speed and of full torque */
        { 0.9f, 0.0f }, { 0.9f, 0.4f }, { -0.9f, 0.0f }, { 0.0f, 0.0f }
    };
    const int lines = 5, samples = (int)(0.05f / PERIOD_S); /* a stage, and a line */
    float duty[MOTOR_COILS], peak_a = 0.0f;

    printf(" time  wanted   speed    load  demand  torque    peak\n"
           "    s     rpm     rpm     N m     N m     N m       A\n");
    for (int line = 0; line < lines * 4; ++line) {
        const float wanted_rpm = stages[line / lines].speed * MOTOR_TOP_SPEED_RPM;
        const float load_nm = stages[line / lines].load * MOTOR_MAX_TORQUE_NM;
        bench_truth truth = { 0.0f, 0.0f, 0.0f };
        double demands = 0.0, torques = 0.0;
        for (int sample = 0; sample < samples; ++sample) {
            const bench_readings read = bench_read();
            control(wanted_rpm, &read, duty);
            bench_run(duty, load_nm, &truth);
            demands += (double)demand_nm;
            torques += (double)truth.torque_nm;
        }
        printf("%5.2f %7.0f %7.0f %7.2f %7.2f %7.2f %7.2f\n", 0.05 * (line + 1), (double)wanted_rpm,
               (double)truth.speed_rpm, (double)load_nm, demands / samples, torques / samples, (double)truth.peak_a);
        peak_a = truth.peak_a > peak_a ? truth.peak_a : peak_a;
    }
    printf("peak current %.2f A, of at most %.2f A\n", (double)peak_a, (double)MOTOR_MAX_CURRENT_A);
    return peak_a > MOTOR_MAX_CURRENT_A;
}
