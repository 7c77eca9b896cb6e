/* A stand-in for a drive's control interrupt. It turns the encoder by hand and prints the set points. */
#include <stdio.h>

#include "motor.h"

#define ENCODER_OFFSET 0 /* the reading at phase 0 */

static void control_step(int32_t counts, int16_t torque, uint16_t set_point[MOTOR_COILS])
{
    motor_currents_q15(motor_phase_from_counts(counts, ENCODER_OFFSET, 1), torque, set_point);
}

int main(void)
{
    for (int32_t counts = 0; counts < (int32_t)(MOTOR_ENCODER_COUNTS / MOTOR_TEETH); counts += 50) {
        uint16_t set_point[MOTOR_COILS];
        control_step(counts, 16384, set_point); /* half of full torque */
        printf("%4ld:", (long)counts);
        for (int coil = 0; coil < MOTOR_COILS; ++coil) {
            printf(" %.3f A", (double)(set_point[coil] * MOTOR_CURRENT_LSB));
        }
        printf("\n");
    }
    return 0;
}
