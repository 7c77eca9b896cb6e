/* A drive's control interrupt, run on this computer: the encoder is turned by hand, and a crude model stands in
 * for the bridge and the coils. It prints coil 0 over one tooth pitch. */
#include <stdio.h>

#include "current_loop.h"

/* Those of motor.toml. */
#ifndef BUS_V
#define BUS_V 48.0f
#define RESISTANCE_OHM 2.0f
#define UNALIGNED_H 0.008f
#endif

#define PERIOD_S 50e-6f
#define ENCODER_OFFSET 0 /* the reading at phase 0 */

int main(void)
{
    const float speed_rpm = 0.8f * MOTOR_TOP_SPEED_RPM;
    const float torque_nm = motor_limited_torque_at(0.5f * MOTOR_MAX_TORQUE_NM, speed_rpm);
    const float gain = 0.2f * UNALIGNED_H / PERIOD_S;
    const int pitch = (int)(60.0f / (speed_rpm * MOTOR_TEETH * PERIOD_S)); /* samples */
    current_loop loop = { PERIOD_S, RESISTANCE_OHM, gain, 0.013f * gain / PERIOD_S, { 0.0f } };
    float flux[MOTOR_COILS] = { 0.0f }, duty[MOTOR_COILS] = { 0.0f };

    printf("degrees  set point  current   duty\n");
    for (int sample = 0; sample < 5 * pitch; ++sample) {
        const int32_t counts = (int32_t)((float)sample * PERIOD_S * speed_rpm / 60.0f * MOTOR_ENCODER_COUNTS);
        const uint16_t phase = motor_phase_from_counts(counts, ENCODER_OFFSET, 1);
        float set_a[MOTOR_COILS], set_wb[MOTOR_COILS], measured_a[MOTOR_COILS];

        /* The stand-in: flux is the integral of the voltage, and any beyond the set point's is current. */
        motor_currents_at(phase, torque_nm, speed_rpm, set_a);
        motor_flux_at(phase, torque_nm, speed_rpm, set_wb);
        for (int coil = 0; coil < MOTOR_COILS; ++coil) {
            const float current = set_a[coil] + (flux[coil] - set_wb[coil]) / UNALIGNED_H;
            measured_a[coil] = current > 0.0f ? current : 0.0f;
            flux[coil] += (duty[coil] * BUS_V - RESISTANCE_OHM * measured_a[coil]) * PERIOD_S;
            flux[coil] = flux[coil] > 0.0f ? flux[coil] : 0.0f;
        }

        current_loop_step(&loop, phase, speed_rpm, torque_nm, BUS_V, measured_a, duty);

        if (sample >= 4 * pitch && sample % (pitch / 16 + 1) == 0) {
            printf("%7.0f  %7.3f A  %5.3f A  %5.2f\n", phase * 360.0 / 65536.0, (double)set_a[0],
                   (double)measured_a[0], (double)duty[0]);
        }
    }
    return 0;
}
