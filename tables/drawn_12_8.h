/* drawn_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs d661b26d08fc10ae. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 5, and NaN counts as 0.
 * speed    In rpm, positive where the phase rises. Past 1500 the currents
 *          stay as they are there, though the bus may not drive them. NaN gives no current.
 *          The functions that take no speed answer for standstill.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     4038 bytes. Expected torque ripple 0.335 % RMS.
 *          Simulated on 300 V with an ideal current loop, the drive error is
 *          up to 0.33 % from a tenth of full torque up.
 */
#ifndef DRAWN_12_8_SRMTOOL_H
#define DRAWN_12_8_SRMTOOL_H

#include <stdint.h>

#define DRAWN_12_8_COILS 3
#define DRAWN_12_8_TEETH 8
#define DRAWN_12_8_MAX_TORQUE_NM 5.0f
#define DRAWN_12_8_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define DRAWN_12_8_DATA_BYTES 4038
#define DRAWN_12_8_TOP_SPEED_RPM 1500.0f
#define DRAWN_12_8_CURRENT_SQ_LSB 0.00085220573f /* A^2 a count */
#define DRAWN_12_8_CURRENT_LSB 0.00011403345f /* A a count */
#define DRAWN_12_8_FLUX_LSB 7.2203266e-06f /* Wb a count */
#define DRAWN_12_8_LOOP_SAMPLE_RATE_HZ 20000.0f /* call the loop at this rate */
#define DRAWN_12_8_LOOP_DELAY_SAMPLES 1 /* from a sample to the period in which its duties act */
#define DRAWN_12_8_LOOP_PWM 1 /* 0 if every duty is -1, 0 or 1 */
#define DRAWN_12_8_BUS_V 300.0f /* the bus that the table was made for */
#define DRAWN_12_8_RESISTANCE_OHM 0.8f
#define DRAWN_12_8_MAX_CURRENT_A 10.0f /* a reading past this switches off */
#define DRAWN_12_8_BUS_LSB 0.03610163f /* V a count */
#define DRAWN_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define DRAWN_12_8_CHECKSUM 3208617458UL /* of the code and the data, for srmtool verify */
#define DRAWN_12_8_ROWS 3u /* over speed */
#define DRAWN_12_8_CURVES 1u /* 1 where the coils are shifted copies */
#define DRAWN_12_8_POINTS 87u /* entries a pitch */
#define DRAWN_12_8_LEVELS 8u /* over torque */
#define DRAWN_12_8_WAYS 1u /* 1 where the rows serve both ways of turning */
#define DRAWN_12_8_COIL_STEP 29u /* from coil to coil, in entries */
#define DRAWN_12_8_PEAK_COUNTS 65535u /* no current is higher */
#define DRAWN_12_8_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */
#define DRAWN_12_8_FLUX_POINTS 48u /* entries a pitch */
#define DRAWN_12_8_FLUX_COLUMNS 18u /* entries over current */
#define DRAWN_12_8_FLUX_STEP 16u /* from coil to coil, in entries */
#define DRAWN_12_8_FLUX_RATE ((uint32_t)3107UL) /* columns a count, with 24 fraction bits */
#define DRAWN_12_8_FLUX_CLOSED 1 /* the first angle stands again at the end */
#define DRAWN_12_8_LOOP_MARGIN 73u /* below the ceiling, in 256ths of a period on the bus */
#define DRAWN_12_8_LOOP_STEEPEST_WB 1.2189478f /* a pitch, at the end of the corners' rows */
#define DRAWN_12_8_LOOP_LAG_0 0u
#define DRAWN_12_8_LOOP_LAG_1 21845u
#define DRAWN_12_8_LOOP_LAG_2 43690u

#ifdef __cplusplus
extern "C" {
#endif

/* One coil's part of the loop. Its members are internal. */
typedef struct {
    int32_t flux;  /* as expected at the next sample */
    int32_t ahead; /* at the end of the period that is being decided, without its voltage */
    int32_t drift; /* what each period adds unasked */
    int32_t pending[1]; /* what the duties already returned will add */
    /* From a unit's record; 0 without one. */
    int32_t zero;
    uint32_t rate;
    uint32_t cut;
    uint32_t gain;
    uint32_t weight;
    uint32_t resistance;
    uint32_t drop;
    uint32_t leakage;
} drawn_12_8_loop_coil;

/* The loop's state. All zeros is a valid start, for the nominal motor. Its members are internal. */
typedef struct {
    uint32_t phase; /* at the last sample */
    uint32_t overspeed;
    /* From a unit's record; 0 without one. */
    uint32_t angle;
    uint32_t torque_scale;
    uint32_t margin;
    uint32_t slower;
    uint32_t lower;
    uint32_t earlier;
    uint32_t below;
    drawn_12_8_loop_coil coil[DRAWN_12_8_COILS];
} drawn_12_8_loop;

/* One unit's own motor and sensors, as `srmtool calibrate` writes them. 16384 is a factor of one, and a
 * value with a sign counts from 32768. */
typedef struct {
    uint16_t table; /* which table it is for */
    uint16_t angle; /* the phase read at the model's zero */
    uint16_t torque_scale; /* multiplies the demand */
    uint16_t resistance; /* of a coil */
    uint16_t drop; /* across the switches */
    uint16_t leakage; /* added inductance */
    uint16_t flux_scale[3]; /* multiplies the map's flux */
    uint16_t current_scale[3]; /* multiplies the current for the map */
    uint16_t current_zero[3]; /* the reading at no current */
    uint16_t check; /* a CRC of all the above */
} drawn_12_8_unit;

/* Currents in A at a speed. */
static inline void drawn_12_8_currents_at(uint16_t phase, float torque_nm, float speed_rpm, float current[DRAWN_12_8_COILS]);

/* The same in counts of DRAWN_12_8_CURRENT_LSB. A speed of 32768 is DRAWN_12_8_TOP_SPEED_RPM. */
static inline void drawn_12_8_currents_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t current[DRAWN_12_8_COILS]);

/* Squared currents in A^2. */
static inline void drawn_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[DRAWN_12_8_COILS]);

/* Currents in A. */
static inline void drawn_12_8_currents(uint16_t phase, float torque_nm, float current[DRAWN_12_8_COILS]);

/* Squared currents in counts of DRAWN_12_8_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is DRAWN_12_8_MAX_TORQUE_NM. */
static inline void drawn_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[DRAWN_12_8_COILS]);

/* The same as currents, in counts of DRAWN_12_8_CURRENT_LSB. */
static inline void drawn_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[DRAWN_12_8_COILS]);

/* The torque that a demand is cut to at a speed. Hold a speed loop's integrator to it. */
static inline float drawn_12_8_limited_torque_at(float torque_nm, float speed_rpm);

/* The same in integers. */
static inline int16_t drawn_12_8_limited_torque_at_q15(int16_t torque, int16_t speed);

/* The flux of the set points, in Wb, at a speed. */
static inline void drawn_12_8_flux_at(uint16_t phase, float torque_nm, float speed_rpm, float flux[DRAWN_12_8_COILS]);

/* The same in counts of DRAWN_12_8_FLUX_LSB. A speed of 32768 is DRAWN_12_8_TOP_SPEED_RPM. */
static inline void drawn_12_8_flux_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t flux[DRAWN_12_8_COILS]);

/* The flux in Wb at standstill. */
static inline void drawn_12_8_flux(uint16_t phase, float torque_nm, float flux[DRAWN_12_8_COILS]);

/* The same in counts. */
static inline void drawn_12_8_flux_q15(uint16_t phase, int16_t torque, uint16_t flux[DRAWN_12_8_COILS]);

/* One period of the current loop, from the phase and the currents sampled at its start.
 * A duty runs from -1 to 1. A positive one closes both switches for that share of the period, and a negative
 * one opens both. For the rest, one switch is closed and the coil freewheels. Centre the pulse in the period.
 * A dead bus, a reading past DRAWN_12_8_MAX_CURRENT_A, or NaN switches every coil off. */
static inline void drawn_12_8_loop_step(drawn_12_8_loop *loop, uint16_t phase, float torque_nm, float speed_rpm, float bus_v, const float current_a[DRAWN_12_8_COILS], float duty[DRAWN_12_8_COILS]);

/* The same without float, division or library call. bus counts in DRAWN_12_8_BUS_LSB, current in
 * DRAWN_12_8_CURRENT_LSB, and a duty runs from -32767 to 32767. */
static inline void drawn_12_8_loop_step_q15(drawn_12_8_loop *loop, uint16_t phase, int16_t torque, int16_t speed, uint16_t bus, const int32_t current[DRAWN_12_8_COILS], int16_t duty[DRAWN_12_8_COILS]);

/* 1 for a record that is whole, within range and made for this table, and else 0. */
static inline int drawn_12_8_unit_valid(const drawn_12_8_unit *unit);

/* Gives the loop a unit's own values, or the nominal ones if the record is not valid.
 * Call it while no step runs. The loop keeps no pointer to the record. */
static inline void drawn_12_8_loop_use_unit(drawn_12_8_loop *loop, const drawn_12_8_unit *unit);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(DRAWN_12_8_STORAGE)
#include <avr/pgmspace.h>
#define DRAWN_12_8_STORAGE PROGMEM
#ifndef DRAWN_12_8_READ
#define DRAWN_12_8_READ(address) pgm_read_byte(address)
#endif
#ifndef DRAWN_12_8_READ_U16
#define DRAWN_12_8_READ_U16(address) pgm_read_word(address)
#endif
#endif
#ifndef DRAWN_12_8_STORAGE
#define DRAWN_12_8_STORAGE
#endif
#ifndef DRAWN_12_8_READ
#define DRAWN_12_8_READ(address) (*(address))
#endif
#ifndef DRAWN_12_8_READ_U16
#define DRAWN_12_8_READ_U16(address) (*(address))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int drawn_12_8_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

/* Each current over the root of the load: the torque levels of one angle, then of the next. The first angle
 * stands again at the end, so that every angle has its next at the same distance. */
static const uint_least8_t drawn_12_8_data[2112] DRAWN_12_8_STORAGE = {
    /* both signs, every coil, row 0 */
    104, 104, 115, 122, 125, 123, 113, 104, 79, 79, 91, 102, 109, 109, 100, 92, 58, 58, 69, 83, 93,
    96, 89, 82, 41, 41, 50, 65, 77, 83, 77, 71, 28, 28, 34, 48, 62, 69, 66, 61, 18, 18, 22, 34, 47,
    56, 54, 50, 11, 11, 13, 22, 33, 42, 42, 40, 6, 6, 7, 13, 22, 30, 31, 31, 3, 3, 3, 7, 14, 20, 22,
    23, 0, 0, 0, 3, 8, 12, 15, 16, 0, 0, 0, 1, 4, 7, 9, 10, 0, 0, 0, 0, 0, 3, 5, 6, 0, 0, 0, 0, 0,
    1, 2, 3, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0,
    1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 2, 2, 0, 1, 0, 1, 0, 0, 2, 2, 2, 1, 0,
    2, 1, 0, 2, 2, 2, 2, 2, 3, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 3, 3, 3, 4, 5, 6, 6, 7, 4, 4, 4, 5, 6,
    7, 7, 7, 4, 4, 4, 5, 6, 6, 6, 6, 4, 4, 4, 4, 5, 6, 6, 5, 3, 3, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 4,
    3, 3, 3, 3, 3, 3, 2, 0, 2, 2, 2, 2, 0, 0, 2, 0, 2, 2, 1, 0, 0, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0,
    1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 2, 3, 0, 0, 0, 1, 0, 4, 5, 7, 0, 0, 0, 3, 6,
    8, 10, 14, 4, 4, 4, 6, 11, 14, 19, 26, 8, 8, 9, 12, 18, 23, 31, 42, 14, 14, 15, 20, 28, 35, 48,
    63, 23, 23, 24, 30, 41, 51, 69, 89, 34, 34, 36, 44, 57, 70, 93, 119, 49, 49, 51, 61, 77, 92,
    121, 151, 67, 67, 69, 81, 98, 116, 149, 182, 89, 89, 91, 102, 121, 140, 175, 208, 111, 111, 113,
    124, 142, 160, 192, 223, 135, 135, 136, 145, 159, 174, 200, 223, 154, 154, 154, 160, 168, 179,
    197, 212, 170, 171, 169, 170, 172, 177, 188, 199, 191, 191, 189, 189, 189, 191, 197, 204, 206,
    206, 205, 205, 205, 206, 209, 212, 210, 210, 212, 213, 214, 215, 216, 219, 211, 211, 213, 216,
    219, 220, 221, 222, 209, 209, 211, 213, 217, 219, 220, 221, 209, 209, 210, 211, 214, 217, 218,
    220, 208, 208, 208, 210, 212, 214, 215, 217, 208, 208, 208, 209, 210, 212, 214, 216, 208, 208,
    208, 208, 209, 210, 212, 215, 208, 208, 208, 208, 209, 210, 211, 214, 208, 209, 209, 209, 209,
    209, 211, 214, 209, 209, 209, 209, 209, 210, 211, 214, 209, 209, 209, 209, 209, 210, 212, 214,
    209, 209, 209, 210, 210, 210, 212, 215, 210, 210, 210, 210, 210, 211, 212, 215, 210, 210, 210,
    210, 210, 211, 213, 216, 211, 211, 211, 211, 211, 212, 214, 217, 211, 211, 211, 211, 211, 212,
    214, 218, 212, 212, 212, 212, 212, 213, 215, 219, 212, 212, 212, 212, 213, 213, 216, 220, 213,
    213, 213, 213, 213, 214, 217, 223, 213, 213, 214, 214, 214, 214, 217, 226, 214, 214, 214, 214,
    214, 215, 218, 229, 214, 215, 215, 214, 213, 213, 218, 229, 214, 214, 214, 213, 211, 211, 213,
    221, 211, 212, 212, 210, 207, 205, 202, 203, 205, 205, 205, 202, 197, 192, 184, 175, 192, 192,
    192, 189, 183, 176, 161, 147, 164, 164, 166, 165, 162, 156, 142, 130, 131, 131, 139, 142, 143,
    139, 127, 116, 104, 104, 115, 122, 125, 123, 113, 104,
    /* both signs, every coil, row 1 */
    112, 120, 131, 135, 132, 128, 120, 114, 90, 98, 113, 120, 119, 117, 111, 106, 71, 78, 95, 106,
    108, 107, 102, 98, 56, 62, 78, 93, 97, 98, 94, 91, 44, 48, 62, 79, 86, 89, 86, 84, 35, 37, 48,
    65, 75, 79, 78, 76, 27, 28, 36, 51, 63, 70, 70, 69, 20, 21, 26, 39, 51, 59, 61, 61, 15, 15, 18,
    29, 39, 48, 51, 53, 10, 11, 12, 20, 30, 37, 41, 44, 7, 7, 8, 14, 22, 28, 33, 36, 4, 4, 5, 9, 15,
    21, 25, 28, 3, 3, 0, 5, 10, 15, 19, 21, 0, 0, 0, 2, 7, 10, 14, 16, 0, 0, 0, 1, 4, 6, 9, 11, 0,
    0, 0, 0, 2, 3, 6, 7, 0, 0, 0, 0, 0, 2, 3, 4, 0, 0, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 0, 0, 1, 1, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 0, 0, 1, 2, 2, 3, 2, 2, 2, 2, 3, 4, 5, 6, 3,
    3, 3, 4, 5, 7, 9, 9, 4, 4, 4, 5, 6, 8, 9, 10, 4, 4, 4, 5, 6, 7, 8, 8, 4, 4, 4, 5, 5, 6, 7, 7, 3,
    3, 4, 4, 4, 5, 5, 5, 3, 3, 3, 3, 3, 4, 4, 3, 2, 0, 0, 2, 3, 3, 2, 2, 0, 0, 0, 1, 2, 2, 2, 1, 0,
    0, 0, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 2, 3, 0,
    0, 0, 1, 2, 4, 6, 8, 0, 0, 0, 3, 5, 8, 12, 17, 4, 4, 4, 7, 11, 15, 21, 29, 8, 8, 8, 13, 19, 25,
    35, 46, 13, 13, 14, 21, 30, 39, 53, 69, 21, 21, 23, 32, 45, 56, 75, 96, 32, 32, 35, 47, 63, 77,
    101, 127, 46, 47, 50, 66, 84, 101, 131, 160, 63, 64, 69, 86, 108, 127, 160, 190, 84, 85, 90,
    109, 132, 153, 185, 215, 106, 107, 112, 131, 154, 173, 201, 227, 130, 130, 135, 150, 170, 187,
    207, 225, 150, 150, 152, 161, 175, 187, 199, 211, 167, 166, 165, 167, 173, 179, 188, 196, 190,
    188, 186, 186, 188, 191, 196, 202, 205, 205, 205, 205, 205, 206, 208, 212, 212, 212, 215, 216,
    216, 216, 218, 221, 213, 215, 219, 222, 223, 224, 225, 227, 212, 213, 216, 221, 222, 224, 225,
    227, 211, 211, 214, 219, 221, 223, 224, 227, 210, 210, 212, 215, 218, 220, 222, 225, 209, 209,
    210, 213, 216, 218, 220, 223, 208, 209, 209, 211, 213, 216, 218, 221, 208, 209, 209, 210, 211,
    214, 216, 220, 209, 209, 209, 209, 210, 212, 214, 218, 209, 209, 209, 209, 210, 211, 213, 217,
    209, 209, 209, 210, 210, 211, 213, 216, 209, 209, 209, 210, 210, 211, 213, 216, 210, 210, 210,
    210, 210, 211, 213, 216, 210, 210, 210, 210, 210, 211, 213, 216, 211, 211, 211, 211, 211, 212,
    214, 217, 211, 211, 211, 211, 211, 212, 214, 218, 212, 212, 212, 212, 212, 213, 215, 219, 212,
    212, 212, 212, 213, 213, 216, 220, 213, 213, 213, 213, 213, 214, 216, 223, 213, 213, 214, 213,
    213, 214, 217, 225, 214, 214, 214, 214, 213, 214, 217, 228, 215, 215, 215, 214, 212, 212, 215,
    226, 215, 215, 214, 212, 209, 208, 209, 216, 212, 212, 212, 208, 203, 200, 195, 198, 206, 206,
    205, 200, 192, 185, 177, 172, 195, 195, 194, 187, 177, 168, 158, 150, 168, 170, 171, 168, 161,
    153, 143, 135, 137, 143, 150, 151, 145, 140, 131, 124, 112, 120, 131, 135, 132, 128, 120, 114,
    /* both signs, every coil, row 2 */
    121, 134, 142, 139, 134, 126, 120, 113, 101, 117, 128, 128, 124, 118, 113, 107, 85, 100, 116,
    119, 116, 111, 107, 102, 73, 84, 104, 109, 109, 105, 101, 97, 62, 69, 92, 100, 101, 99, 96, 92,
    52, 56, 79, 90, 94, 93, 90, 87, 44, 45, 66, 80, 86, 86, 85, 82, 36, 36, 52, 70, 78, 79, 79, 77,
    28, 28, 39, 59, 69, 72, 73, 72, 22, 21, 28, 47, 59, 65, 67, 66, 16, 15, 18, 35, 50, 56, 60, 60,
    11, 10, 11, 24, 39, 48, 53, 54, 7, 7, 7, 15, 28, 39, 45, 47, 4, 4, 4, 8, 19, 29, 37, 40, 3, 2,
    0, 4, 12, 20, 28, 32, 0, 0, 0, 2, 6, 13, 19, 24, 0, 0, 0, 0, 3, 8, 12, 16, 0, 0, 0, 0, 1, 0, 7,
    10, 0, 0, 0, 0, 0, 0, 3, 5, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 2, 4, 4, 2, 1, 0, 1, 2, 6, 10,
    10, 3, 2, 0, 3, 5, 12, 19, 19, 4, 4, 4, 6, 9, 18, 26, 26, 5, 5, 5, 7, 10, 18, 27, 28, 5, 5, 6,
    7, 9, 13, 20, 23, 5, 5, 5, 6, 8, 8, 12, 15, 4, 4, 5, 5, 6, 5, 5, 7, 3, 3, 4, 4, 4, 0, 2, 3, 3,
    2, 0, 3, 3, 0, 0, 1, 0, 2, 0, 2, 2, 0, 0, 0, 0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 1, 0, 4, 6, 0, 0, 0, 0, 3, 6, 9, 13, 0, 2, 0, 4, 7, 12, 17, 25,
    5, 4, 5, 8, 14, 22, 30, 41, 8, 8, 10, 15, 24, 35, 48, 63, 14, 14, 17, 25, 38, 53, 70, 91, 22,
    23, 27, 38, 55, 76, 98, 124, 33, 34, 40, 55, 77, 103, 130, 161, 46, 49, 57, 76, 102, 133, 164,
    198, 63, 66, 77, 99, 128, 163, 196, 229, 83, 86, 99, 124, 154, 190, 221, 251, 105, 108, 121,
    146, 175, 207, 232, 255, 127, 130, 142, 164, 187, 210, 227, 242, 147, 148, 156, 170, 184, 198,
    209, 220, 165, 163, 164, 169, 176, 184, 193, 202, 188, 185, 184, 186, 189, 193, 199, 205, 205,
    205, 205, 205, 205, 206, 209, 214, 213, 215, 217, 217, 217, 217, 218, 222, 216, 220, 225, 226,
    225, 225, 226, 229, 215, 218, 224, 226, 226, 226, 227, 230, 214, 216, 222, 225, 226, 226, 227,
    230, 213, 213, 219, 223, 224, 225, 226, 229, 212, 212, 216, 221, 223, 224, 226, 228, 210, 210,
    213, 218, 220, 222, 224, 227, 210, 210, 211, 215, 218, 220, 223, 226, 209, 209, 210, 213, 216,
    218, 221, 224, 209, 209, 210, 211, 214, 217, 220, 223, 210, 210, 210, 211, 213, 215, 218, 222,
    209, 209, 210, 210, 211, 214, 217, 220, 210, 210, 210, 210, 211, 212, 216, 220, 210, 210, 210,
    210, 210, 212, 215, 219, 211, 211, 211, 211, 211, 212, 215, 218, 211, 211, 211, 211, 211, 212,
    215, 218, 212, 212, 212, 212, 212, 213, 215, 219, 212, 212, 212, 212, 212, 213, 215, 219, 213,
    213, 213, 213, 213, 213, 215, 221, 213, 213, 213, 213, 213, 212, 214, 221, 214, 214, 214, 213,
    212, 211, 212, 218, 215, 215, 214, 212, 210, 206, 205, 209, 215, 214, 213, 210, 205, 198, 193,
    193, 213, 212, 210, 205, 197, 186, 176, 169, 207, 206, 203, 194, 183, 170, 160, 152, 196, 196,
    191, 180, 169, 157, 148, 139, 171, 173, 173, 165, 156, 146, 137, 129, 143, 153, 156, 152, 144,
    135, 128, 120, 121, 134, 142, 139, 134, 126, 120, 113,
};

/* At each sixteenth of top speed: the place among the rows. */
static const uint16_t drawn_12_8_speeds[17] DRAWN_12_8_STORAGE = {
    /* rows from the slowest, with 12 fraction bits */
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1638, 2979, 4096, 5356, 6437, 7373, 8191,
};

/* One of those maps, read from the step below a speed. along has 11 bits. */
static inline uint32_t drawn_12_8_at_speed(const uint16_t *step, uint32_t along)
{
    const uint32_t low = DRAWN_12_8_READ_U16(&step[0]);
    const uint32_t high = DRAWN_12_8_READ_U16(&step[1]);
    return ((low << 11) + ((high - low) * along)) >> 11;
}

/* The root of size / 32768, with 16 fraction bits. The load is scaled to between a half and one, where a
 * cubic is right to 0.01 %. */
static inline uint32_t drawn_12_8_load_root(uint32_t size)
{
    uint32_t load = size << 1;
    uint32_t halvings = 0u;
    uint32_t factor = 65535u;
    uint32_t rest;
    uint32_t root;
    if (load < 256u) { load <<= 8; halvings = 4u; }
    if ((load >> 12) == 0u) { load <<= 4; halvings += 2u; }
    if ((load >> 14) == 0u) { load <<= 2; halvings += 1u; }
    if ((load >> 15) == 0u) { load <<= 1; factor = (size != 0u) ? (uint32_t)46341u : (uint32_t)0u; }
    rest = (uint32_t)65536UL - load;
    root = 6412u + ((rest * 8942u) >> 16);
    root = 32941u + ((rest * root) >> 16);
    root = 65535u - ((rest * root) >> 16);
    return ((root * factor) >> 16) >> halvings;
}

/* The size of an integer torque or speed. */
static inline uint32_t drawn_12_8_size(int16_t value)
{
    const int32_t size = (value < 0) ? -(int32_t)value : (int32_t)value;
    return (uint32_t)size;
}

/* The phase at which the data are read. */
static inline uint16_t drawn_12_8_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(DRAWN_12_8_MIRROR_PHASE - phase) : phase;
}

/* One coil's current: its entries blended at two angles, to 16 bits, then between those. */
static uint16_t drawn_12_8_coil_q15(const uint_least8_t *slower, const uint_least8_t *faster, const uint32_t *weight, uint32_t along, uint32_t root)
{
    uint32_t low = 0u;
    uint32_t high = 0u;
    uint32_t counts;
    low += weight[0] * DRAWN_12_8_READ(&slower[0]);
    high += weight[0] * DRAWN_12_8_READ(&slower[8]);
    low += weight[1] * DRAWN_12_8_READ(&slower[1]);
    high += weight[1] * DRAWN_12_8_READ(&slower[9]);
    low += weight[2] * DRAWN_12_8_READ(&faster[0]);
    high += weight[2] * DRAWN_12_8_READ(&faster[8]);
    low += weight[3] * DRAWN_12_8_READ(&faster[1]);
    high += weight[3] * DRAWN_12_8_READ(&faster[9]);
    low >>= 4;
    high >>= 4;
    /* A difference may wrap; the sum does not. */
    counts = ((((low << 16) + ((high - low) * along)) >> 16) * root) >> 13;
    return (uint16_t)((counts < DRAWN_12_8_PEAK_COUNTS) ? counts : DRAWN_12_8_PEAK_COUNTS);
}

static inline void drawn_12_8_currents_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t current[DRAWN_12_8_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const uint32_t fast = drawn_12_8_size(speed);
    const uint32_t pace = fast - (fast >> 15);
    const uint16_t *const step = &drawn_12_8_speeds[pace >> 11];
    const uint32_t root = drawn_12_8_load_root(drawn_12_8_size(torque)) >> 3;
    const uint32_t position = (uint32_t)drawn_12_8_stored_phase(phase, negative) * DRAWN_12_8_POINTS;
    uint32_t first = 0u;
    const uint32_t level = ((root >> 11) != 0u) ? (((root - 2048u) * 19114u) >> 12) : 0u;
    const uint32_t place = drawn_12_8_at_speed(step, pace & 2047u);
    const int32_t stride = 704;
    uint32_t weight[4]; /* of the entries around this speed and load; they sum to 4096 */
    const uint_least8_t *slower;
    const uint_least8_t *wraps; /* below this, the next coil reads a pitch further on */
    first += level >> 12;
    first += ((place >> 12) * (uint32_t)stride);
    weight[3] = ((place & 4095u) * (level & 4095u)) >> 12;
    weight[2] = (place & 4095u) - weight[3];
    weight[1] = (level & 4095u) - weight[3];
    weight[0] = (4096u - (level & 4095u)) - weight[2];
    slower = &drawn_12_8_data[first + ((position >> 16) * DRAWN_12_8_LEVELS)];
    wraps = &drawn_12_8_data[first + 232u];
    current[0] = drawn_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    slower = &slower[(slower < wraps) ? 464 : -232];
    current[1] = drawn_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    slower = &slower[(slower < wraps) ? 464 : -232];
    current[2] = drawn_12_8_coil_q15(slower, &slower[stride], weight, position & 0xFFFFu, root);
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current[1];
        current[1] = current[2];
        current[2] = kept;
    }
}

/* A float as an integer input, rounded. factor is 65536 over its full scale. NaN gives 0. */
static inline int16_t drawn_12_8_count(float value, float factor)
{
    const float doubled = (drawn_12_8_is_known(value) != 0) ? (((value < 0.0f) ? -value : value) * factor) : 0.0f;
    const float bounded = (doubled > 65534.0f) ? 65534.0f : doubled;
    const int32_t size = ((int32_t)bounded + 1) / 2;
    return (int16_t)((value < 0.0f) ? -size : size);
}

static inline int16_t drawn_12_8_speed_count(float speed_rpm)
{
    return drawn_12_8_count(speed_rpm, 43.690666f);
}

/* Without a known speed, no current is safe. */
static inline int16_t drawn_12_8_torque_count(float torque_nm, float speed_rpm)
{
    return drawn_12_8_count((drawn_12_8_is_known(speed_rpm) != 0) ? torque_nm : 0.0f, 13107.2f);
}

static inline void drawn_12_8_currents_at(uint16_t phase, float torque_nm, float speed_rpm, float current[DRAWN_12_8_COILS])
{
    uint16_t counts[DRAWN_12_8_COILS];
    int coil;
    drawn_12_8_currents_at_q15(phase, drawn_12_8_torque_count(torque_nm, speed_rpm), drawn_12_8_speed_count(speed_rpm), counts);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        current[coil] = (float)counts[coil] * DRAWN_12_8_CURRENT_LSB;
    }
}

static inline void drawn_12_8_currents(uint16_t phase, float torque_nm, float current[DRAWN_12_8_COILS])
{
    drawn_12_8_currents_at(phase, torque_nm, 0.0f, current);
}

static inline void drawn_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[DRAWN_12_8_COILS])
{
    drawn_12_8_currents_at_q15(phase, torque, 0, current);
}

static inline void drawn_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[DRAWN_12_8_COILS])
{
    int coil;
    drawn_12_8_currents(phase, torque_nm, current_sq);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        current_sq[coil] *= current_sq[coil];
    }
}

static inline void drawn_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[DRAWN_12_8_COILS])
{
    int coil;
    drawn_12_8_currents_q15(phase, torque, current_sq);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        const uint32_t current = current_sq[coil];
        current_sq[coil] = (uint16_t)(((current * current) + 32768u) >> 16);
    }
}

static inline int16_t drawn_12_8_limited_torque_at_q15(int16_t torque, int16_t speed)
{
    (void)speed;
    return torque;
}

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float drawn_12_8_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > DRAWN_12_8_MAX_TORQUE_NM) ? DRAWN_12_8_MAX_TORQUE_NM : size;
    return ((drawn_12_8_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

static inline float drawn_12_8_limited_torque_at(float torque_nm, float speed_rpm)
{
    const float size = (drawn_12_8_is_known(speed_rpm) != 0) ? drawn_12_8_torque_size(torque_nm) : 0.0f;
    const float wanted = (torque_nm < 0.0f) ? -size : size;
    return wanted;
}

/* Flux at even steps of current from 0, for one angle after the other. */
static const uint16_t drawn_12_8_linkage[882] DRAWN_12_8_STORAGE = {
    /* every coil */
    0, 7547, 15087, 22604, 30102, 37500, 44958, 50812, 54023, 56144, 57958, 59528, 60865, 62061,
    63112, 64027, 64839, 65535, 0, 7427, 14846, 22244, 29616, 36940, 44219, 50371, 53721, 55859,
    57713, 59306, 60659, 61871, 62936, 63863, 64684, 65387, 0, 7144, 14283, 21404, 28505, 35538,
    42627, 48857, 52772, 55102, 56976, 58626, 60021, 61269, 62367, 63323, 64171, 64898, 0, 6821,
    13636, 20439, 27220, 33977, 40691, 46885, 51267, 53929, 55930, 57597, 59030, 60312, 61437,
    62424, 63303, 64059, 0, 6479, 12953, 19416, 25864, 32288, 38709, 44575, 49162, 52340, 54466,
    56189, 57657, 58958, 60112, 61129, 62040, 62831, 0, 6125, 12246, 18358, 24458, 30541, 36628,
    42202, 46665, 50115, 52523, 54441, 55876, 57208, 58389, 59442, 60391, 61227, 0, 5764, 11524,
    17277, 23021, 28754, 34488, 39751, 44008, 47410, 50059, 52155, 53706, 55095, 56292, 57393,
    58396, 59282, 0, 5399, 10795, 16186, 21569, 26945, 32315, 37242, 41292, 44539, 47169, 49313,
    51060, 52578, 53882, 55033, 56055, 56964, 0, 5030, 10058, 15081, 20099, 25112, 30115, 34710,
    38516, 41617, 44130, 46220, 47996, 49606, 51046, 52326, 53478, 54506, 0, 4657, 9313, 13965,
    18613, 23259, 27891, 32152, 35711, 38641, 41040, 43055, 44789, 46387, 47856, 49236, 50532,
    51720, 0, 4284, 8566, 12846, 17123, 21398, 25652, 29572, 32884, 35636, 37906, 39848, 41535,
    43112, 44577, 45961, 47270, 48523, 0, 3908, 7816, 11722, 15625, 19527, 23402, 26974, 30037,
    32597, 34747, 36609, 38249, 39799, 41255, 42643, 43967, 45238, 0, 3531, 7061, 10589, 14116,
    17643, 21135, 24364, 27165, 29539, 31564, 33342, 34946, 36470, 37917, 39304, 40635, 41923, 0,
    3152, 6304, 9454, 12603, 15753, 18860, 21740, 24280, 26474, 28368, 30072, 31636, 33137, 34573,
    35958, 37295, 38598, 0, 2774, 5547, 8320, 11092, 13863, 16582, 19117, 21385, 23381, 25165,
    26801, 28335, 29817, 31246, 32630, 33972, 35292, 0, 2393, 4785, 7177, 9568, 11958, 14296, 16492,
    18491, 20301, 21971, 23557, 25065, 26534, 27960, 29345, 30694, 32026, 0, 2015, 4031, 6047, 8061,
    10070, 12022, 13877, 15630, 17282, 18867, 20393, 21877, 23331, 24753, 26140, 27497, 28837, 0,
    1629, 3259, 4888, 6520, 8150, 9768, 11364, 12926, 14468, 15958, 17450, 18896, 20319, 21721,
    23096, 24448, 25809, 0, 1369, 2739, 4107, 5474, 6842, 8214, 9586, 10968, 12338, 13716, 15088,
    16432, 17791, 19129, 20458, 21778, 23154, 0, 1240, 2480, 3720, 4961, 6201, 7440, 8679, 9915,
    11155, 12394, 13624, 14874, 16108, 17346, 18581, 19814, 21107, 0, 1160, 2320, 3480, 4640, 5799,
    6960, 8120, 9283, 10441, 11600, 12765, 13919, 15082, 16242, 17401, 18560, 19755, 0, 1109, 2219,
    3328, 4437, 5547, 6656, 7764, 8875, 9983, 11093, 12200, 13311, 14420, 15529, 16638, 17746,
    18880, 0, 1077, 2154, 3232, 4308, 5385, 6462, 7541, 8617, 9695, 10771, 11848, 12925, 14002,
    15080, 16156, 17233, 18329, 0, 1059, 2119, 3177, 4238, 5297, 6356, 7415, 8474, 9534, 10593,
    11652, 12711, 13770, 14830, 15889, 16947, 18024, 0, 1053, 2107, 3161, 4214, 5268, 6321, 7375,
    8428, 9482, 10535, 11588, 12642, 13695, 14749, 15802, 16855, 17925, 0, 1059, 2119, 3177, 4238,
    5297, 6356, 7415, 8474, 9534, 10593, 11652, 12711, 13770, 14830, 15889, 16947, 18024, 0, 1077,
    2154, 3232, 4308, 5385, 6462, 7541, 8617, 9695, 10771, 11848, 12925, 14002, 15080, 16156, 17233,
    18329, 0, 1109, 2219, 3328, 4437, 5547, 6656, 7764, 8875, 9983, 11093, 12200, 13311, 14420,
    15529, 16638, 17746, 18880, 0, 1160, 2320, 3480, 4640, 5799, 6960, 8120, 9283, 10441, 11600,
    12765, 13919, 15082, 16242, 17401, 18560, 19755, 0, 1240, 2480, 3720, 4961, 6201, 7440, 8679,
    9915, 11155, 12394, 13624, 14874, 16108, 17346, 18581, 19814, 21107, 0, 1369, 2739, 4107, 5474,
    6842, 8214, 9586, 10968, 12338, 13716, 15088, 16432, 17791, 19129, 20458, 21778, 23154, 0, 1629,
    3259, 4888, 6520, 8150, 9768, 11364, 12926, 14468, 15958, 17450, 18896, 20319, 21721, 23096,
    24448, 25809, 0, 2015, 4031, 6047, 8061, 10070, 12022, 13877, 15630, 17282, 18867, 20393, 21877,
    23331, 24753, 26140, 27497, 28837, 0, 2393, 4785, 7177, 9568, 11958, 14296, 16492, 18491, 20301,
    21971, 23557, 25065, 26534, 27960, 29345, 30694, 32026, 0, 2774, 5547, 8320, 11092, 13863,
    16582, 19117, 21385, 23381, 25165, 26801, 28335, 29817, 31246, 32630, 33972, 35292, 0, 3152,
    6304, 9454, 12603, 15753, 18860, 21740, 24280, 26474, 28368, 30072, 31636, 33137, 34573, 35958,
    37295, 38598, 0, 3531, 7061, 10589, 14116, 17643, 21135, 24364, 27165, 29539, 31564, 33342,
    34946, 36470, 37917, 39304, 40635, 41923, 0, 3908, 7816, 11722, 15625, 19527, 23402, 26974,
    30037, 32597, 34747, 36609, 38249, 39799, 41255, 42643, 43967, 45238, 0, 4284, 8566, 12846,
    17123, 21398, 25652, 29572, 32884, 35636, 37906, 39848, 41535, 43112, 44577, 45961, 47270,
    48523, 0, 4657, 9313, 13965, 18613, 23259, 27891, 32152, 35711, 38641, 41040, 43055, 44789,
    46387, 47856, 49236, 50532, 51720, 0, 5030, 10058, 15081, 20099, 25112, 30115, 34710, 38516,
    41617, 44130, 46220, 47996, 49606, 51046, 52326, 53478, 54506, 0, 5399, 10795, 16186, 21569,
    26945, 32315, 37242, 41292, 44539, 47169, 49313, 51060, 52578, 53882, 55033, 56055, 56964, 0,
    5764, 11524, 17277, 23021, 28754, 34488, 39751, 44008, 47410, 50059, 52155, 53706, 55095, 56292,
    57393, 58396, 59282, 0, 6125, 12246, 18358, 24458, 30541, 36628, 42202, 46665, 50115, 52523,
    54441, 55876, 57208, 58389, 59442, 60391, 61227, 0, 6479, 12953, 19416, 25864, 32288, 38709,
    44575, 49162, 52340, 54466, 56189, 57657, 58958, 60112, 61129, 62040, 62831, 0, 6821, 13636,
    20439, 27220, 33977, 40691, 46885, 51267, 53929, 55930, 57597, 59030, 60312, 61437, 62424,
    63303, 64059, 0, 7144, 14283, 21404, 28505, 35538, 42627, 48857, 52772, 55102, 56976, 58626,
    60021, 61269, 62367, 63323, 64171, 64898, 0, 7427, 14846, 22244, 29616, 36940, 44219, 50371,
    53721, 55859, 57713, 59306, 60659, 61871, 62936, 63863, 64684, 65387, 0, 7547, 15087, 22604,
    30102, 37500, 44958, 50812, 54023, 56144, 57958, 59528, 60865, 62061, 63112, 64027, 64839,
    65535,
};

/* The flux at one of those angles, to 16 bits. place counts columns, with 16 fraction bits. */
static inline uint32_t drawn_12_8_linkage_at(uint32_t point, uint32_t place)
{
    const uint32_t at = (point * DRAWN_12_8_FLUX_COLUMNS) + (place >> 16);
    const uint32_t low = DRAWN_12_8_READ_U16(&drawn_12_8_linkage[at]);
    const uint32_t high = DRAWN_12_8_READ_U16(&drawn_12_8_linkage[at + 1u]);
    return ((low << 16) + ((high - low) * (place & 0xFFFFu))) >> 16;
}

static inline void drawn_12_8_flux_at_q15(uint16_t phase, int16_t torque, int16_t speed, uint16_t flux[DRAWN_12_8_COILS])
{
    const uint32_t position = (uint32_t)phase * DRAWN_12_8_FLUX_POINTS;
    uint32_t point = position >> 16;
    int coil;
    drawn_12_8_currents_at_q15(phase, torque, speed, flux);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        const uint32_t place = ((uint32_t)flux[coil] * DRAWN_12_8_FLUX_RATE) >> 8;
        const uint32_t next = ((point + 1u) < DRAWN_12_8_FLUX_POINTS) ? (point + 1u) : 0u;
        const uint32_t low = drawn_12_8_linkage_at(point, place);
        const uint32_t high = drawn_12_8_linkage_at(next, place);
        flux[coil] = (uint16_t)(((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 16);
        point = (point < 16u) ? (point + 32u) : (point - 16u);
    }
}

static inline void drawn_12_8_flux_at(uint16_t phase, float torque_nm, float speed_rpm, float flux[DRAWN_12_8_COILS])
{
    uint16_t counts[DRAWN_12_8_COILS];
    int coil;
    drawn_12_8_flux_at_q15(phase, drawn_12_8_torque_count(torque_nm, speed_rpm), drawn_12_8_speed_count(speed_rpm), counts);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        flux[coil] = (float)counts[coil] * DRAWN_12_8_FLUX_LSB;
    }
}

static inline void drawn_12_8_flux(uint16_t phase, float torque_nm, float flux[DRAWN_12_8_COILS])
{
    drawn_12_8_flux_at(phase, torque_nm, 0.0f, flux);
}

static inline void drawn_12_8_flux_q15(uint16_t phase, int16_t torque, uint16_t flux[DRAWN_12_8_COILS])
{
    drawn_12_8_flux_at_q15(phase, torque, 0, flux);
}

/* The current loop works in flux, where a coil is an integrator: in a period, each count of the bus adds one.
 * A place is a current as the flux map reads it: in columns, with 16 fraction bits. Some functions are not
 * marked inline, since a Cortex-M0 runs out of registers if they are.
 *
 * No flux may pass that of the map's last column but one. And where a coil leaves its tooth faster than the
 * bus can take its flux, back-EMF drives the current up whatever the bridge does. So the flux also stays below
 * a line that falls as fast as the bus allows, and ends at one of these corners: a phase and a flux, from a
 * shallow line to a steep one. */
static const uint16_t drawn_12_8_corners[64] DRAWN_12_8_STORAGE = {
    /* forward */
    32768, 16483, 31129, 16633, 29764, 16972, 28580, 17475, 27670, 18009, 27033, 18476, 26487,
    18957, 25941, 19541, 25577, 19978, 25213, 20473, 24849, 21017, 24302, 21944, 23756, 22959,
    23210, 24008, 21754, 26870, 0, 65535,
    /* backward */
    32768, 16483, 34406, 16633, 35771, 16972, 36955, 17475, 37865, 18009, 38502, 18476, 39048,
    18957, 39594, 19541, 39958, 19978, 40322, 20473, 40686, 21017, 41233, 21944, 41779, 22959,
    42325, 24008, 43781, 26870, 0, 65535,
};

/* The flux at a place, from a row of the map and the next: in the map's counts, with 14 fraction bits like
 * `along`. A difference may wrap; the sum does not. */
static uint32_t drawn_12_8_loop_flux(const uint16_t *row, uint32_t along, uint32_t place)
{
    const uint16_t *const cell = &row[place >> 16];
    const uint32_t up = place & 0xFFFFu;
    uint32_t low = DRAWN_12_8_READ_U16(&cell[0]);
    uint32_t high = DRAWN_12_8_READ_U16(&cell[18]);
    low = low + ((((uint32_t)DRAWN_12_8_READ_U16(&cell[1]) - low) * up) >> 16);
    high = high + ((((uint32_t)DRAWN_12_8_READ_U16(&cell[19]) - high) * up) >> 16);
    return (low << 14) + ((high - low) * along);
}

/* The place of a reading, within the map. */
static inline uint32_t drawn_12_8_loop_place(int32_t reading, uint32_t rate)
{
    const uint32_t counts = (uint32_t)reading;
    const uint32_t place = (reading > 0) ? ((counts * rate) >> 8) : 0u;
    return ((place >> 16) < 17u) ? place : (uint32_t)1114111UL;
}

/* 2^26 / value, for 256 to 65535, by one Newton step: at most 0.4 % too low, and never too high. */
static uint32_t drawn_12_8_loop_inverse(uint32_t value)
{
    uint32_t scaled = value;
    uint32_t doublings = 0u;
    uint32_t guess;
    if ((scaled >> 12) == 0u) { scaled <<= 4; doublings = 4u; }
    if ((scaled >> 14) == 0u) { scaled <<= 2; doublings += 2u; }
    if ((scaled >> 15) == 0u) { scaled <<= 1; doublings += 1u; }
    guess = ((uint32_t)92300UL - scaled) + (scaled >> 4);
    return (guess * ((0u - (scaled * guess)) >> 16)) >> (20u - doublings);
}

/* The size of the speed, 32768 to top speed. The input ends there, so more is found from the phase. */
static inline uint32_t drawn_12_8_loop_pace(drawn_12_8_loop *loop, uint32_t phase, int16_t speed)
{
    const uint32_t pace = drawn_12_8_size(speed);
    uint32_t overspeed = 0u;
    if (pace >= 32767u) {
        const uint32_t moved = ((speed < 0) ? (loop->phase - phase) : (phase - loop->phase)) & 0xFFFFu;
        const uint32_t stride = (moved < 1311u) ? moved : 1311u;
        const uint32_t sum = (loop->overspeed - (loop->overspeed >> 4)) + ((stride * (uint32_t)1638400UL) >> 15);
        overspeed = (sum > 32768u) ? (sum - 32768u) : 0u;
    }
    loop->phase = phase;
    loop->overspeed = overspeed;
    return pace + (overspeed >> 4);
}

/* Corrects a coil's flux by its reading, and carries it on to the end of the period that is being decided, as
 * if that had no voltage. */
static void drawn_12_8_loop_observe(drawn_12_8_loop_coil *own, uint32_t phase, int32_t reading)
{
    const uint32_t position = (uint32_t)(uint16_t)phase * DRAWN_12_8_FLUX_POINTS;
    const uint16_t *const row = &drawn_12_8_linkage[(position >> 16) * DRAWN_12_8_FLUX_COLUMNS];
    const uint32_t along = (position & 0xFFFFu) >> 2;
    uint32_t place;
    uint32_t seen;
    uint32_t drop;
    int32_t flux;
    int32_t unasked;
    if (own->rate == 0u) {
        place = (reading > 0) ? (((uint32_t)reading * DRAWN_12_8_FLUX_RATE) >> 8) : 0u;
        seen = 0u;
        drop = ((place >> 6) * (uint32_t)13972UL) >> 20;
    } else { /* there is a record; one count more keeps a leakage below zero from wrapping the sum */
        place = drawn_12_8_loop_place(reading - own->zero, own->rate);
        seen = ((place >> 6) * own->leakage) + 16384u;
        drop = (((place >> 6) * own->resistance) >> 20) + own->drop;
    }
    seen = (seen + drawn_12_8_loop_flux(row, along, place)) >> 12;
    flux = own->flux;
    if (flux > 0) { /* 5/8 of the miss goes to the flux, and 5/32 to the drift */
        const uint32_t seen_share = (seen * 5u) >> 5;
        const uint32_t expected_share = ((uint32_t)flux * 5u) >> 5;
        const int32_t correction = (int32_t)seen_share - (int32_t)expected_share;
        flux += 4 * correction;
        unasked = own->drift + correction;
    } else { /* an idle coil starts afresh */
        flux = (int32_t)seen;
        unasked = 0;
    }
    own->drift = unasked;
    unasked -= (int32_t)drop;
    flux += unasked;
    flux += own->pending[0];
    own->flux = flux;
    flux = ((flux > 0) ? flux : 0) + unasked;
    own->ahead = flux;
}

/* What all coils share in one period. */
typedef struct {
    uint32_t bus;
    uint32_t inverse; /* of the bus */
    uint32_t way;    /* 1 or -1, in 16 bits */
    uint32_t slope;  /* of the line */
    uint32_t corner; /* its phase */
    int32_t line_end;
    int32_t margin; /* below the ceiling, for ripple and for what the map does not know */
} drawn_12_8_loop_period;

static inline void drawn_12_8_loop_prepare(drawn_12_8_loop_period *period, const drawn_12_8_loop *loop, uint32_t pace, uint32_t way, uint32_t bus)
{
    /* The line's slope is the bus over the speed. */
    const uint32_t per_pace = drawn_12_8_loop_inverse((pace > 512u) ? pace : 512u) >> 2;
    const uint32_t ratio = per_pace * (((bus * (243u - loop->slower)) >> 8) + 152u);
    const uint32_t bounded = (ratio < (uint32_t)3457468UL) ? ratio : (uint32_t)3457468UL;
    const uint32_t slope = (((bounded >> 6) * (uint32_t)51200UL) >> 16);
    const uint16_t *const corner = &drawn_12_8_corners[(2u * ((slope * (uint32_t)50880UL) >> 27)) + (way & 32u)];
    uint32_t end = (uint32_t)DRAWN_12_8_READ_U16(&corner[1]) << 14;
    uint32_t margin = (bus * (DRAWN_12_8_LOOP_MARGIN + loop->margin)) >> 8;
    uint32_t early = 0u;
    if (loop->torque_scale != 0u) { /* there is a record */
        end -= (end >> 14) * loop->lower;
        early = (loop->earlier * slope) >> 12;
        margin += loop->below;
    }
    end >>= 12;
    period->bus = bus;
    period->way = way;
    period->slope = slope;
    period->corner = DRAWN_12_8_READ_U16(&corner[0]);
    period->line_end = (int32_t)end - (int32_t)early;
    period->margin = (int32_t)margin;
    period->inverse = drawn_12_8_loop_inverse(bus);
}

/* The duty that brings a coil to the flux of its set point, or to its ceiling if that is lower. */
static int16_t drawn_12_8_loop_decide(drawn_12_8_loop_coil *own, uint32_t phase, uint32_t set_point, const drawn_12_8_loop_period *period)
{
    int32_t change = -(int32_t)0x10000000L; /* a coil that is not wanted is switched off */
    uint32_t swing;
    int16_t duty;
    if (set_point != 0u) {
        const uint32_t position = (uint32_t)(uint16_t)phase * DRAWN_12_8_FLUX_POINTS;
        const uint16_t *const row = &drawn_12_8_linkage[(position >> 16) * DRAWN_12_8_FLUX_COLUMNS];
        const uint32_t along = (position & 0xFFFFu) >> 2;
        const uint32_t place = (set_point * DRAWN_12_8_FLUX_RATE) >> 8;
        uint32_t wanted = drawn_12_8_loop_flux(row, along, place);
        uint32_t most = DRAWN_12_8_READ_U16(&row[16]);
        uint32_t rise;
        int32_t ceiling;
        most = (most << 14) + (((uint32_t)DRAWN_12_8_READ_U16(&row[34]) - most) * along);
        if (own->rate != 0u) { /* there is a record */
            const uint32_t lower = ((uint32_t)DRAWN_12_8_READ_U16(&row[16]) - DRAWN_12_8_READ_U16(&row[10])) * own->cut;
            most = (most > lower) ? (most - lower) : 0u;
            wanted += ((place >> 6) * own->leakage) + 16384u;
        }
        most = most >> 12;
        wanted >>= 12;
        rise = ((((period->corner - phase) * period->way) & 0xFFFFu) * period->slope) >> 12;
        ceiling = period->line_end + (int32_t)rise;
        if (ceiling > (int32_t)most) { ceiling = (int32_t)most; }
        ceiling -= period->margin;
        change = (((int32_t)wanted < ceiling) ? (int32_t)wanted : ceiling) - own->ahead;
    }
    swing = (own->rate != 0u) ? ((period->bus * own->gain) >> 14) : period->bus;
    if (change >= (int32_t)swing) {
        change = (int32_t)swing;
        duty = 32767;
    } else if ((change + (int32_t)swing) > 0) {
        const uint32_t inverse = (own->rate != 0u) ? ((period->inverse * own->weight) >> 14) : period->inverse;
        const uint16_t share = (uint16_t)(((uint32_t)change * inverse) >> 11);
        duty = (int16_t)share;
    } else {
        change = -(int32_t)swing;
        duty = -32767;
    }
    own->pending[0] = change;
    return duty;
}

/* Whether a reading is within the limit, and not as far below zero as only a reversed sensor gives. */
static inline int drawn_12_8_loop_is_sound(int32_t reading)
{
    return (((uint32_t)reading + (uint32_t)21923UL) <= (uint32_t)109616UL) ? (int)1 : (int)0;
}

static inline void drawn_12_8_loop_step_q15(drawn_12_8_loop *loop, uint16_t phase, int16_t torque, int16_t speed, uint16_t bus, const int32_t current[DRAWN_12_8_COILS], int16_t duty[DRAWN_12_8_COILS])
{
    const uint32_t pace = drawn_12_8_loop_pace(loop, phase, speed);
    if ((bus >= 1038u) && (pace <= 62000u)
        && (drawn_12_8_loop_is_sound(current[0]) != 0)
        && (drawn_12_8_loop_is_sound(current[1]) != 0)
        && (drawn_12_8_loop_is_sound(current[2]) != 0)) {
        const uint32_t now = phase - loop->angle;
        const uint32_t way = (speed < 0) ? (uint32_t)65535u : (uint32_t)1u;
        const uint32_t ahead = now + (way * ((pace * (uint32_t)41943UL) >> 20));
        int32_t demand = torque;
        uint16_t set_point[DRAWN_12_8_COILS];
        drawn_12_8_loop_period period;
        drawn_12_8_loop_prepare(&period, loop, pace, way, bus);
        drawn_12_8_loop_observe(&loop->coil[0], now, current[0]);
        drawn_12_8_loop_observe(&loop->coil[1], now - DRAWN_12_8_LOOP_LAG_1, current[1]);
        drawn_12_8_loop_observe(&loop->coil[2], now - DRAWN_12_8_LOOP_LAG_2, current[2]);
        if (loop->torque_scale != 0u) {
            const uint32_t scaled = (drawn_12_8_size(torque) * loop->torque_scale) >> 14;
            demand = (scaled < 32767u) ? (int32_t)scaled : 32767;
            if (torque < 0) { demand = -demand; }
        }
        drawn_12_8_currents_at_q15((uint16_t)ahead, (int16_t)demand, speed, set_point);
        duty[0] = drawn_12_8_loop_decide(&loop->coil[0], ahead, set_point[0], &period);
        duty[1] = drawn_12_8_loop_decide(&loop->coil[1], ahead - DRAWN_12_8_LOOP_LAG_1, set_point[1], &period);
        duty[2] = drawn_12_8_loop_decide(&loop->coil[2], ahead - DRAWN_12_8_LOOP_LAG_2, set_point[2], &period);
    } else {
        int coil;
        for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
            loop->coil[coil].flux = 0;
            /* The bus may be misread, and to expect too great a fall errs towards less current. */
            loop->coil[coil].pending[0] = (bus > 8310u) ? -(int32_t)bus : -(int32_t)8310;
            duty[coil] = -32767;
        }
    }
}

/* A float in counts, rounded. One that is no number, or that passes the most, gives `fault`. */
static inline int32_t drawn_12_8_loop_count(float value, float factor, float most, int32_t fault)
{
    const float counts = value * factor;
    const float rounded = counts + ((counts < 0.0f) ? -0.5f : 0.5f);
    return ((drawn_12_8_is_known(value) != 0) && (counts < most) && (counts > -most)) ? (int32_t)rounded : fault;
}

static inline void drawn_12_8_loop_step(drawn_12_8_loop *loop, uint16_t phase, float torque_nm, float speed_rpm, float bus_v, const float current_a[DRAWN_12_8_COILS], float duty[DRAWN_12_8_COILS])
{
    const int32_t bus = drawn_12_8_loop_count(bus_v, 27.69958f, 65535.0f, 0);
    int32_t current[DRAWN_12_8_COILS];
    int16_t counts[DRAWN_12_8_COILS];
    int coil;
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        current[coil] = drawn_12_8_loop_count(current_a[coil], 8769.356f, 2.0e9f, (int32_t)2000000000L);
    }
    drawn_12_8_loop_step_q15(loop, phase, drawn_12_8_torque_count(torque_nm, speed_rpm), drawn_12_8_speed_count(speed_rpm), (uint16_t)((bus > 0) ? bus : 0), current, counts);
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        duty[coil] = (counts[coil] == 32767) ? 1.0f : ((counts[coil] == -32767) ? -1.0f : ((float)counts[coil] * (1.0f / 32768.0f)));
    }
}

/* Adds words to a CRC-16, in its low half. Its high half is set once a word is out of its range. */
static inline uint32_t drawn_12_8_unit_check(uint32_t before, const uint16_t *words, int count, uint16_t low, uint16_t high)
{
    uint32_t faults = before & (uint32_t)65536UL;
    uint32_t sum = before & 0xFFFFu;
    int index;
    for (index = 0; index < count; ++index) {
        int bit;
        if ((words[index] < low) || (words[index] > high)) { faults = (uint32_t)65536UL; }
        sum ^= words[index];
        for (bit = 0; bit < 16; ++bit) {
            sum = ((sum >> 15) != 0u) ? ((sum << 1) ^ (uint32_t)69665UL) : (sum << 1);
        }
    }
    return faults | sum;
}

static inline int drawn_12_8_unit_valid(const drawn_12_8_unit *unit)
{
    uint32_t sum = 13023u;
    sum = drawn_12_8_unit_check(sum, &unit->table, 1, 47250u, 47250u);
    sum = drawn_12_8_unit_check(sum, &unit->angle, 1, 31312u, 34224u);
    sum = drawn_12_8_unit_check(sum, &unit->torque_scale, 1, 9830u, 26214u);
    sum = drawn_12_8_unit_check(sum, &unit->resistance, 1, 0u, 1311u);
    sum = drawn_12_8_unit_check(sum, &unit->drop, 1, 0u, 1638u);
    sum = drawn_12_8_unit_check(sum, &unit->leakage, 1, 27853u, 37683u);
    sum = drawn_12_8_unit_check(sum, unit->flux_scale, 3, 12288u, 21791u);
    sum = drawn_12_8_unit_check(sum, unit->current_scale, 3, 12288u, 21791u);
    sum = drawn_12_8_unit_check(sum, unit->current_zero, 3, 32113u, 33423u);
    return (sum == unit->check) ? (int)1 : (int)0;
}

/* 2^28 / scale, bit by bit, for a scale above 2^13. */
static inline uint32_t drawn_12_8_unit_inverse(uint32_t scale)
{
    uint32_t inverse = 0u;
    uint32_t bit;
    for (bit = 16384u; bit != 0u; bit >>= 1) {
        if (((inverse + bit) * scale) <= (uint32_t)268435456UL) { inverse += bit; }
    }
    return inverse;
}

/* value x scale / 2^14, where the product may pass 32 bits. */
static inline uint32_t drawn_12_8_unit_times(uint32_t value, uint32_t scale)
{
    return ((value >> 14) * scale) + (((value & 16383u) * scale) >> 14);
}

static inline uint32_t drawn_12_8_unit_apart(uint32_t one, uint32_t other)
{
    return (one > other) ? (one - other) : (other - one);
}

static inline uint32_t drawn_12_8_unit_least(uint32_t one, uint32_t other)
{
    return (one < other) ? one : other;
}

/* The limit must hold whether the motor is as the record says, or nominal. So wherever the two differ, the
 * ceiling takes the lower, and its margin grows. */
static inline void drawn_12_8_unit_apply(drawn_12_8_loop *loop, const drawn_12_8_unit *unit)
{
    const uint32_t leak = drawn_12_8_unit_apart(unit->leakage, 32768u);
    const uint32_t resistance = (((uint32_t)unit->resistance * (uint32_t)2095874UL) >> 16);
    const uint32_t drop = (((uint32_t)unit->drop * (uint32_t)132957UL) >> 18);
    uint32_t least_gain = 16384u;
    uint32_t least_share = 16384u;
    uint32_t leaked = 0u;
    uint32_t unlike = 0u;
    int coil;
    for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
        drawn_12_8_loop_coil *const own = &loop->coil[coil];
        const uint32_t scale = unit->current_scale[coil];
        const uint32_t gain = drawn_12_8_unit_inverse(unit->flux_scale[coil]);
        const uint32_t per_place = drawn_12_8_unit_times(drawn_12_8_unit_inverse(scale), gain);
        const uint32_t offset = drawn_12_8_unit_apart(unit->current_zero[coil], 32768u);
        const uint32_t zero = ((offset * (uint32_t)175386UL) >> 15);
        const uint32_t leakage = drawn_12_8_unit_times(((leak * (uint32_t)134986UL) >> 17), per_place);
        const uint32_t read_share = (unit->current_zero[coil] > 32768u) ? (16384u - offset) : 16384u;
        const uint32_t share = drawn_12_8_unit_least(drawn_12_8_unit_times(read_share, scale), 16384u);
        const uint32_t apart = (22u * drawn_12_8_unit_apart(gain, 16384u)) + (18u * drawn_12_8_unit_apart(scale, 16384u)) + (224u * offset);
        own->zero = (unit->current_zero[coil] > 32768u) ? (int32_t)zero : -(int32_t)zero;
        own->rate = drawn_12_8_unit_times(DRAWN_12_8_FLUX_RATE, scale);
        own->cut = drawn_12_8_unit_times(16384u - share, 43691u);
        own->gain = gain;
        own->weight = unit->flux_scale[coil];
        own->resistance = drawn_12_8_unit_times(resistance, per_place);
        own->drop = drawn_12_8_unit_times(drop, gain);
        /* Flux must still rise with current. */
        own->leakage = (unit->leakage > 32768u) ? leakage : (0u - drawn_12_8_unit_least(leakage, (uint32_t)5568UL));
        leaked = (leakage > leaked) ? leakage : leaked;
        least_gain = drawn_12_8_unit_least(least_gain, gain);
        least_share = drawn_12_8_unit_least(least_share, share);
        unlike = (apart > unlike) ? apart : unlike;
    }
    loop->angle = (uint32_t)unit->angle - 32768u;
    loop->earlier = drawn_12_8_unit_apart(unit->angle, 32768u);
    loop->torque_scale = unit->torque_scale;
    loop->slower = (16384u - drawn_12_8_unit_least(least_gain, least_share)) >> 6;
    loop->lower = (16384u - least_share);
    leaked = (unit->leakage > 32768u) ? 0u : drawn_12_8_unit_least(leaked, (uint32_t)5568UL);
    loop->below = ((leaked * 16384u) >> 12) + ((((loop->earlier * loop->earlier) >> 6) * (uint32_t)106858UL) >> 18);
    unlike += (32u * loop->earlier) + (4u * leak) + (8u * (uint32_t)unit->drop);
    unlike >>= 10;
    loop->margin = ((unlike + ((unlike * unlike) >> 7)) * 2u) >> 1;
}

static inline void drawn_12_8_loop_use_unit(drawn_12_8_loop *loop, const drawn_12_8_unit *unit)
{
    if (drawn_12_8_unit_valid(unit) != 0) {
        drawn_12_8_unit_apply(loop, unit);
    } else {
        int coil;
        for (coil = 0; coil < DRAWN_12_8_COILS; ++coil) {
            drawn_12_8_loop_coil *const own = &loop->coil[coil];
            own->zero = 0; own->rate = 0u; own->cut = 0u; own->gain = 0u;
            own->weight = 0u; own->resistance = 0u; own->drop = 0u; own->leakage = 0u;
        }
        loop->angle = 0u; loop->earlier = 0u; loop->torque_scale = 0u;
        loop->slower = 0u; loop->lower = 0u; loop->margin = 0u; loop->below = 0u;
    }
}

#endif
