/* sine.h: commutation for a switched reluctance motor with 131 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs ebbb41eb1f950e63. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 1, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     90 bytes. Expected torque ripple 20.2 % RMS.
 *          Coupling between coils may add about 1.6 % RMS; coupled data remove that doubt.
 */
#ifndef SINE_SRMTOOL_H
#define SINE_SRMTOOL_H

#include <stdint.h>

#define SINE_COILS 3
#define SINE_TEETH 131
#define SINE_MAX_TORQUE_NM 1.0f
#define SINE_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define SINE_DATA_BYTES 90
#define SINE_CURRENT_SQ_LSB 1.805097e-05f /* A^2 a count */
#define SINE_CURRENT_LSB 6.638505e-05f /* A a count */
#define SINE_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SINE_CHECKSUM 630708637UL /* of the code and the data, for srmtool verify */
#define SINE_SCALE 1.805097e-05f /* A^2/(N m) for an entry of 1 */
#define SINE_POINTS 64u /* entries a pitch */
#define SINE_LENGTH 45u /* entries stored a curve; the others are zero */
#define SINE_CURVES 1u /* 1 where the coils are shifted copies */
#define SINE_LEVELS 1u /* rows over torque */
#define SINE_COIL_STEP ((uint32_t)1398101UL) /* from coil to coil, in 1/65536 of an entry */
#define SINE_FIRST 26u /* the first stored entry */
#define SINE_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void sine_commutate(uint16_t phase, float torque_nm, float current_sq[SINE_COILS]);

/* Currents in A. */
static inline void sine_currents(uint16_t phase, float torque_nm, float current[SINE_COILS]);

/* Squared currents in counts of SINE_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is SINE_MAX_TORQUE_NM. */
static inline void sine_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SINE_COILS]);

/* The same as currents, in counts of SINE_CURRENT_LSB. */
static inline void sine_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SINE_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(SINE_STORAGE)
#include <avr/pgmspace.h>
#define SINE_STORAGE PROGMEM
#ifndef SINE_READ
#define SINE_READ(address) pgm_read_word(address)
#endif
#endif
#ifndef SINE_STORAGE
#define SINE_STORAGE
#endif
#ifndef SINE_READ
#define SINE_READ(address) (*(address))
#endif

/* A compiler that says it has a function of its own needs no C library header for it. */
#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sqrtf)
#define SINE_SQRTF(x) __builtin_sqrtf(x)
#endif
#endif
#ifndef SINE_SQRTF
#include <math.h>
#define SINE_SQRTF(x) ((float)sqrtf(x))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int sine_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

static const uint16_t sine_data[45] SINE_STORAGE = {
    /* both signs, every coil */
    0, 1, 2, 1, 8, 22, 1234, 6954, 17144, 27890, 38591, 49156, 57676, 63163, 65535, 65500, 63536,
    60504, 57915, 56068, 54769, 54032, 53787, 54032, 54769, 56068, 57915, 60504, 63536, 65500,
    65535, 63163, 57676, 49156, 38591, 27890, 17144, 6954, 1234, 22, 8, 1, 2, 1, 0,
};

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float sine_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > SINE_MAX_TORQUE_NM) ? SINE_MAX_TORQUE_NM : size;
    return ((sine_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

/* The phase at which the data are read. */
static inline uint16_t sine_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(SINE_MIRROR_PHASE - phase) : phase;
}

/* A position counts entries, with 16 fraction bits. This moves one back, around the pitch. */
static inline uint32_t sine_back(uint32_t position, uint32_t distance)
{
    const uint32_t moved = position - distance;
    return ((moved >> 31) != 0u) ? (moved + ((uint32_t)SINE_POINTS << 16)) : moved;
}

/* Where coil 0 reads its curve. */
static inline uint32_t sine_position(uint16_t phase, int negative)
{
    const uint32_t first = SINE_FIRST;
    return sine_back((uint32_t)sine_stored_phase(phase, negative) * SINE_POINTS, first << 16);
}

/* Coil 0's curve. */
static inline const uint16_t *sine_curve(int negative)
{
    (void)negative;
    return &sine_data[0];
}

/* Interpolates one curve, in the unit of its entries. */
static inline float sine_lookup(const uint16_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const float along = (float)(uint16_t)position * (1.0f / 65536.0f);
    float value = 0.0f;
    if (index < (SINE_LENGTH - 1u)) {
        value = ((1.0f - along) * (float)SINE_READ(&curve[index]))
                + (along * (float)SINE_READ(&curve[next]));
    }
    return value;
}

static inline void sine_commutate(uint16_t phase, float torque_nm, float current_sq[SINE_COILS])
{
    const int negative = (torque_nm < 0.0f) ? (int)1 : (int)0;
    const float size = sine_torque_size(torque_nm);
    const uint16_t *curve = sine_curve(negative);
    uint32_t position = sine_position(phase, negative);
    int coil;
    for (coil = 0; coil < SINE_COILS; ++coil) {
        const float share = sine_lookup(curve, position);
        current_sq[coil] = share * SINE_SCALE * size;
        position = sine_back(position, SINE_COIL_STEP);
    }
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        float kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void sine_currents(uint16_t phase, float torque_nm, float current[SINE_COILS])
{
    int coil;
    sine_commutate(phase, torque_nm, current);
    for (coil = 0; coil < SINE_COILS; ++coil) {
        current[coil] = SINE_SQRTF(current[coil]);
    }
}

/* 64 times the square root, rounded down, found bit by bit. It is unrolled for speed. */
static inline uint16_t sine_root(uint16_t square)
{
    const uint32_t wanted = (uint32_t)square << 12;
    uint32_t root = 0u;
    uint32_t trial;
    trial = root + 8192u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 4096u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 2048u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 1024u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 512u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 256u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 128u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 64u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 32u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 16u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 8u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 4u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 2u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 1u; if ((trial * trial) <= wanted) { root = trial; }
    return (uint16_t)root;
}

/* Interpolates one curve, to 17 bits. A difference may wrap; the sum does not. */
static inline uint32_t sine_lookup_q15(const uint16_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const uint32_t low = SINE_READ(&curve[index]);
    const uint32_t high = SINE_READ(&curve[next]);
    return ((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 15;
}

/* One coil's entry times a factor, rounded. 32768 is one. */
static inline uint16_t sine_coil_q15(const uint16_t *curve, uint32_t position, uint32_t factor)
{
    uint16_t result = 0u;
    if ((position >> 16) < ((uint32_t)SINE_LENGTH - 1u)) {
        const uint32_t share = sine_lookup_q15(curve, position);
        result = (uint16_t)((((share * factor) >> 15) + 1u) >> 1);
    }
    return result;
}

static inline void sine_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SINE_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const int32_t signed_size = (negative != 0) ? -(int32_t)torque : (int32_t)torque;
    const uint32_t size = (uint32_t)signed_size;
    const uint16_t *const curve = sine_curve(negative);
    uint32_t position = sine_position(phase, negative);
    current_sq[0] = sine_coil_q15(curve, position, size);
    position = sine_back(position, SINE_COIL_STEP);
    current_sq[1] = sine_coil_q15(curve, position, size);
    position = sine_back(position, SINE_COIL_STEP);
    current_sq[2] = sine_coil_q15(curve, position, size);
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void sine_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SINE_COILS])
{
    int coil;
    sine_commutate_q15(phase, torque, current);
    for (coil = 0; coil < SINE_COILS; ++coil) {
        current[coil] = sine_root(current[coil]);
    }
}

#endif
