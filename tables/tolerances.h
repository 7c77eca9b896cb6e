/* tolerances.h: commutation for a switched reluctance motor with 131 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs 27b75acfd7b23f88. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 1, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     31 bytes. Expected torque ripple 5.53 % RMS.
 *          Coupling between coils may add about 2.1 % RMS; coupled data remove that doubt.
 */
#ifndef TOLERANCES_SRMTOOL_H
#define TOLERANCES_SRMTOOL_H

#include <stdint.h>

#define TOLERANCES_COILS 3
#define TOLERANCES_TEETH 131
#define TOLERANCES_MAX_TORQUE_NM 1.0f
#define TOLERANCES_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define TOLERANCES_DATA_BYTES 31
#define TOLERANCES_CURRENT_SQ_LSB 1.781342e-05f /* A^2 a count */
#define TOLERANCES_CURRENT_LSB 6.594679e-05f /* A a count */
#define TOLERANCES_FORMAT 2 /* the macros from here on describe how the data are stored */
#define TOLERANCES_CHECKSUM 4019947576UL /* of the code and the data, for srmtool verify */
#define TOLERANCES_SCALE 0.0045602354f /* A^2/(N m) for an entry of 1 */
#define TOLERANCES_POINTS 51u /* entries a pitch */
#define TOLERANCES_LENGTH 31u /* entries stored a curve; the others are zero */
#define TOLERANCES_CURVES 1u /* 1 where the coils are shifted copies */
#define TOLERANCES_LEVELS 1u /* rows over torque */
#define TOLERANCES_COIL_STEP ((uint32_t)1114112UL) /* from coil to coil, in 1/65536 of an entry */
#define TOLERANCES_FIRST 23u /* the first stored entry */
#define TOLERANCES_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void tolerances_commutate(uint16_t phase, float torque_nm, float current_sq[TOLERANCES_COILS]);

/* Currents in A. */
static inline void tolerances_currents(uint16_t phase, float torque_nm, float current[TOLERANCES_COILS]);

/* Squared currents in counts of TOLERANCES_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is TOLERANCES_MAX_TORQUE_NM. */
static inline void tolerances_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[TOLERANCES_COILS]);

/* The same as currents, in counts of TOLERANCES_CURRENT_LSB. */
static inline void tolerances_currents_q15(uint16_t phase, int16_t torque, uint16_t current[TOLERANCES_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(TOLERANCES_STORAGE)
#include <avr/pgmspace.h>
#define TOLERANCES_STORAGE PROGMEM
#ifndef TOLERANCES_READ
#define TOLERANCES_READ(address) pgm_read_byte(address)
#endif
#endif
#ifndef TOLERANCES_STORAGE
#define TOLERANCES_STORAGE
#endif
#ifndef TOLERANCES_READ
#define TOLERANCES_READ(address) (*(address))
#endif

/* A compiler that says it has a function of its own needs no C library header for it. */
#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sqrtf)
#define TOLERANCES_SQRTF(x) __builtin_sqrtf(x)
#endif
#endif
#ifndef TOLERANCES_SQRTF
#include <math.h>
#define TOLERANCES_SQRTF(x) ((float)sqrtf(x))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int tolerances_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

static const uint_least8_t tolerances_data[31] TOLERANCES_STORAGE = {
    /* both signs, every coil */
    0, 20, 65, 107, 145, 178, 203, 224, 239, 250, 255, 253, 244, 227, 221, 219, 219, 224, 236, 249,
    255, 253, 245, 232, 214, 191, 162, 127, 87, 43, 0,
};

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float tolerances_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > TOLERANCES_MAX_TORQUE_NM) ? TOLERANCES_MAX_TORQUE_NM : size;
    return ((tolerances_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

/* The phase at which the data are read. */
static inline uint16_t tolerances_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(TOLERANCES_MIRROR_PHASE - phase) : phase;
}

/* A position counts entries, with 16 fraction bits. This moves one back, around the pitch. */
static inline uint32_t tolerances_back(uint32_t position, uint32_t distance)
{
    const uint32_t moved = position - distance;
    return ((moved >> 31) != 0u) ? (moved + ((uint32_t)TOLERANCES_POINTS << 16)) : moved;
}

/* Where coil 0 reads its curve. */
static inline uint32_t tolerances_position(uint16_t phase, int negative)
{
    const uint32_t first = TOLERANCES_FIRST;
    return tolerances_back((uint32_t)tolerances_stored_phase(phase, negative) * TOLERANCES_POINTS, first << 16);
}

/* Coil 0's curve. */
static inline const uint_least8_t *tolerances_curve(int negative)
{
    (void)negative;
    return &tolerances_data[0];
}

/* Interpolates one curve, in the unit of its entries. */
static inline float tolerances_lookup(const uint_least8_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const float along = (float)(uint16_t)position * (1.0f / 65536.0f);
    float value = 0.0f;
    if (index < (TOLERANCES_LENGTH - 1u)) {
        value = ((1.0f - along) * (float)TOLERANCES_READ(&curve[index]))
                + (along * (float)TOLERANCES_READ(&curve[next]));
    }
    return value;
}

static inline void tolerances_commutate(uint16_t phase, float torque_nm, float current_sq[TOLERANCES_COILS])
{
    const int negative = (torque_nm < 0.0f) ? (int)1 : (int)0;
    const float size = tolerances_torque_size(torque_nm);
    const uint_least8_t *curve = tolerances_curve(negative);
    uint32_t position = tolerances_position(phase, negative);
    int coil;
    for (coil = 0; coil < TOLERANCES_COILS; ++coil) {
        const float share = tolerances_lookup(curve, position);
        current_sq[coil] = share * TOLERANCES_SCALE * size;
        position = tolerances_back(position, TOLERANCES_COIL_STEP);
    }
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        float kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void tolerances_currents(uint16_t phase, float torque_nm, float current[TOLERANCES_COILS])
{
    int coil;
    tolerances_commutate(phase, torque_nm, current);
    for (coil = 0; coil < TOLERANCES_COILS; ++coil) {
        current[coil] = TOLERANCES_SQRTF(current[coil]);
    }
}

/* 64 times the square root, rounded down, found bit by bit. It is unrolled for speed. */
static inline uint16_t tolerances_root(uint16_t square)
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
static inline uint32_t tolerances_lookup_q15(const uint_least8_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const uint32_t low = TOLERANCES_READ(&curve[index]);
    const uint32_t high = TOLERANCES_READ(&curve[next]);
    return ((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 7;
}

/* One coil's entry times a factor, rounded. 32768 is one. */
static inline uint16_t tolerances_coil_q15(const uint_least8_t *curve, uint32_t position, uint32_t factor)
{
    uint16_t result = 0u;
    if ((position >> 16) < ((uint32_t)TOLERANCES_LENGTH - 1u)) {
        const uint32_t share = tolerances_lookup_q15(curve, position);
        result = (uint16_t)((((share * factor) >> 15) + 1u) >> 1);
    }
    return result;
}

static inline void tolerances_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[TOLERANCES_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const int32_t signed_size = (negative != 0) ? -(int32_t)torque : (int32_t)torque;
    const uint32_t size = (uint32_t)signed_size;
    const uint_least8_t *const curve = tolerances_curve(negative);
    uint32_t position = tolerances_position(phase, negative);
    current_sq[0] = tolerances_coil_q15(curve, position, size);
    position = tolerances_back(position, TOLERANCES_COIL_STEP);
    current_sq[1] = tolerances_coil_q15(curve, position, size);
    position = tolerances_back(position, TOLERANCES_COIL_STEP);
    current_sq[2] = tolerances_coil_q15(curve, position, size);
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void tolerances_currents_q15(uint16_t phase, int16_t torque, uint16_t current[TOLERANCES_COILS])
{
    int coil;
    tolerances_commutate_q15(phase, torque, current);
    for (coil = 0; coil < TOLERANCES_COILS; ++coil) {
        current[coil] = tolerances_root(current[coil]);
    }
}

#endif
