/* radial.h: commutation for a switched reluctance motor with 131 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs f9cf30a06274ec05. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 1, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     600 bytes. Expected torque ripple 19.1 % RMS.
 *          Coupling between coils may add about 1.6 % RMS; coupled data remove that doubt.
 */
#ifndef RADIAL_SRMTOOL_H
#define RADIAL_SRMTOOL_H

#include <stdint.h>

#define RADIAL_COILS 3
#define RADIAL_TEETH 131
#define RADIAL_MAX_TORQUE_NM 1.0f
#define RADIAL_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define RADIAL_DATA_BYTES 600
#define RADIAL_FORMAT 2 /* the macros from here on describe how the data are stored */
#define RADIAL_CHECKSUM 1080850004UL /* of the code and the data, for srmtool verify */
#define RADIAL_CENTRES 50u /* coefficients a curve */
#define RADIAL_SMOOTHNESS 3
#define RADIAL_LENGTH_SCALE 0.3f
#define RADIAL_KERNEL_RATE 17.638342f
#define RADIAL_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void radial_commutate(uint16_t phase, float torque_nm, float current_sq[RADIAL_COILS]);

/* Currents in A. */
static inline void radial_currents(uint16_t phase, float torque_nm, float current[RADIAL_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(RADIAL_STORAGE)
#include <avr/pgmspace.h>
#define RADIAL_STORAGE PROGMEM
#ifndef RADIAL_READ
#define RADIAL_READ(address) pgm_read_float(address)
#endif
#endif
#ifndef RADIAL_STORAGE
#define RADIAL_STORAGE
#endif
#ifndef RADIAL_READ
#define RADIAL_READ(address) (*(address))
#endif

/* A compiler that says it has a function of its own needs no C library header for it. */
#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sqrtf)
#define RADIAL_SQRTF(x) __builtin_sqrtf(x)
#endif
#endif
#ifndef RADIAL_SQRTF
#include <math.h>
#define RADIAL_SQRTF(x) ((float)sqrtf(x))
#endif

#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sinf)
#define RADIAL_SINF(x) __builtin_sinf(x)
#endif
#endif
#ifndef RADIAL_SINF
#include <math.h>
#define RADIAL_SINF(x) ((float)sinf(x))
#endif

#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_expf)
#define RADIAL_EXPF(x) __builtin_expf(x)
#endif
#endif
#ifndef RADIAL_EXPF
#include <math.h>
#define RADIAL_EXPF(x) ((float)expf(x))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int radial_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

static const float radial_data[150] RADIAL_STORAGE = {
    /* both signs, coil 0 */
    -0.17765486f, 0.38464224f, -0.18084595f, 0.05260145f, -0.015175215f, 0.004920746f,
    -0.0017612327f, 0.0005676456f, -0.00022811063f, 5.617059e-05f, -3.7682104e-05f, -2.7273652e-06f,
    -1.2175638e-05f, -1.2175691e-05f, -2.7272476e-06f, -3.768233e-05f, 5.6170924e-05f,
    -0.00022811105f, 0.00056764606f, -0.0017612332f, 0.0049207467f, -0.015175215f, 0.05260145f,
    -0.18084595f, 0.38464224f, -0.17765486f, -0.83649206f, 1.355257f, -0.9835549f, 0.80189097f,
    0.104205824f, 0.26820627f, 0.21058317f, 0.3755176f, -0.13745658f, 0.39775896f, 0.036098275f,
    0.19674063f, 0.19674063f, 0.036098275f, 0.39775896f, -0.13745658f, 0.3755176f, 0.21058317f,
    0.26820627f, 0.104205824f, 0.80189097f, -0.9835549f, 1.355257f, -0.83649206f,
    /* both signs, coil 1 */
    -0.3143735f, 0.41211835f, 0.018628601f, 0.29645178f, -0.0058838613f, 0.38075414f, -0.16836576f,
    0.69735f, -0.6297657f, 1.0912434f, -0.5344076f, 0.9492918f, -0.5048321f, 1.487029f, -2.1567307f,
    3.0536604f, -2.8296018f, 1.3553505f, -0.33654293f, 0.041766804f, -0.0027837427f,
    0.000109360444f, -7.634494e-05f, -3.2059652e-05f, -2.7390619e-05f, -1.7265467e-05f,
    -1.620425e-05f, -9.755167e-06f, -1.3925822e-05f, -4.846112e-06f, -2.0167161e-05f,
    1.1194812e-05f, -7.395753e-05f, 0.00015262105f, -0.00050855556f, 0.0013624142f, -0.0040660356f,
    0.011578519f, -0.035360612f, 0.12370871f, -0.4576716f, 1.2703166f, -2.0703669f, 1.6703848f,
    -0.82246363f, 0.5093081f, -0.014425741f, 0.6886054f, -0.32514918f, 0.8637934f,
    /* both signs, coil 2 */
    -1.7265387e-05f, -2.7390788e-05f, -3.2059383e-05f, -7.6345306e-05f, 0.00010936089f,
    -0.0027837432f, 0.041766804f, -0.33654293f, 1.3553505f, -2.8296018f, 3.0536604f, -2.1567307f,
    1.487029f, -0.5048321f, 0.9492918f, -0.5344076f, 1.0912434f, -0.6297657f, 0.69735f,
    -0.16836576f, 0.38075414f, -0.005883862f, 0.29645178f, 0.018628601f, 0.41211835f, -0.3143735f,
    0.8637934f, -0.32514918f, 0.6886054f, -0.014425741f, 0.5093081f, -0.82246363f, 1.6703848f,
    -2.0703669f, 1.2703166f, -0.4576716f, 0.12370871f, -0.035360612f, 0.011578518f, -0.004066035f,
    0.0013624138f, -0.0005085551f, 0.00015262059f, -7.395712e-05f, 1.1194465e-05f, -2.0166892e-05f,
    -4.8463003e-06f, -1.39257045e-05f, -9.755222e-06f, -1.6204258e-05f,
};

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float radial_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > RADIAL_MAX_TORQUE_NM) ? RADIAL_MAX_TORQUE_NM : size;
    return ((radial_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

/* The phase at which the data are read. */
static inline uint16_t radial_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(RADIAL_MIRROR_PHASE - phase) : phase;
}

/* The Matern kernel at a distance of up to half a pitch. */
static inline float radial_kernel(float distance)
{
    const float r = RADIAL_KERNEL_RATE * RADIAL_SINF(3.14159265f * distance);
    const float decay = RADIAL_EXPF(-r);
    float kernel = decay;
    kernel = decay + (kernel * r * 0.16666667f);
    kernel = decay + (kernel * r * 0.4f);
    kernel = decay + (kernel * r * 1.0f);
    return kernel;
}

static inline void radial_commutate(uint16_t phase, float torque_nm, float current_sq[RADIAL_COILS])
{
    const int negative = (torque_nm < 0.0f) ? (int)1 : (int)0;
    const float size = radial_torque_size(torque_nm);
    const float *const alpha = radial_data;
    const uint32_t pitch = (uint32_t)RADIAL_CENTRES << 16;
    uint32_t away = (uint32_t)radial_stored_phase(phase, negative) * RADIAL_CENTRES;
    unsigned centre;
    unsigned coil;
    for (coil = 0u; coil < (unsigned)RADIAL_COILS; ++coil) {
        current_sq[coil] = 0.0f;
    }
    for (centre = 0u; centre < RADIAL_CENTRES; ++centre) {
        const uint32_t nearer = (away > (pitch / 2u)) ? (pitch - away) : away;
        const float kernel = radial_kernel((float)nearer / (float)pitch);
        for (coil = 0u; coil < (unsigned)RADIAL_COILS; ++coil) {
            current_sq[coil] += kernel * RADIAL_READ(&alpha[(coil * RADIAL_CENTRES) + centre]);
        }
        away = ((away >= 65536UL) ? away : (away + pitch)) - (uint32_t)65536UL;
    }
    for (coil = 0u; coil < (unsigned)RADIAL_COILS; ++coil) { /* the sum dips below zero between grid angles */
        current_sq[coil] = (current_sq[coil] > 0.0f) ? (current_sq[coil] * size) : 0.0f;
    }
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        float kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void radial_currents(uint16_t phase, float torque_nm, float current[RADIAL_COILS])
{
    int coil;
    radial_commutate(phase, torque_nm, current);
    for (coil = 0; coil < RADIAL_COILS; ++coil) {
        current[coil] = RADIAL_SQRTF(current[coil]);
    }
}

#endif
