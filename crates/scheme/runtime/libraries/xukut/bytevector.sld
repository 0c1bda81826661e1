;;; Integers and floats in bytevectors. The names and meanings are those of R6RS, but the byte order
;;; may be left out, and is then the machine's: `little`.

(define-library (xukut bytevector)
  (export
   endianness native-endianness bytevector-s8-ref bytevector-s8-set!
   bytevector-uint-ref bytevector-uint-set! bytevector-sint-ref bytevector-sint-set!
   bytevector-u16-ref bytevector-u16-set! bytevector-u16-native-ref bytevector-u16-native-set!
   bytevector-s16-ref bytevector-s16-set! bytevector-s16-native-ref bytevector-s16-native-set!
   bytevector-u32-ref bytevector-u32-set! bytevector-u32-native-ref bytevector-u32-native-set!
   bytevector-s32-ref bytevector-s32-set! bytevector-s32-native-ref bytevector-s32-native-set!
   bytevector-u64-ref bytevector-u64-set! bytevector-u64-native-ref bytevector-u64-native-set!
   bytevector-s64-ref bytevector-s64-set! bytevector-s64-native-ref bytevector-s64-native-set!
   bytevector-ieee-single-ref bytevector-ieee-single-set!
   bytevector-ieee-single-native-ref bytevector-ieee-single-native-set!
   bytevector-ieee-double-ref bytevector-ieee-double-set!
   bytevector-ieee-double-native-ref bytevector-ieee-double-native-set!)
  (import (scheme base) (xukut bitwise) (xukut private optional))
  (begin
    (define-syntax endianness
      (syntax-rules (big little)
        ((_ big) 'big)
        ((_ little) 'little)))

    (define (native-endianness) 'little)

    ;; Checks a field, and gives the step from each byte to the next more significant one.
    (define (field-step operation bytes offset size order)
      (cond ((not (bytevector? bytes)) (%expected operation "a bytevector" bytes))
            ((not (and (exact-integer? size) (> size 0))) (%expected operation "a size in bytes" size))
            ((not (and (exact-integer? offset) (<= 0 offset (- (bytevector-length bytes) size))))
             (%expected operation "an offset at which the whole field fits" offset))
            ((eq? order 'little) 1)
            ((eq? order 'big) -1)
            (else (%expected operation "big or little" order))))

    (define (integer-ref operation bytes offset order size signed?)
      (let* ((step (field-step operation bytes offset size order))
             (highest (if (= step 1) (+ offset size -1) offset))
             (top (bytevector-u8-ref bytes highest)))
        (do ((left (- size 1) (- left 1))
             (index (- highest step) (- index step))
             (value (if (and signed? (>= top 128)) (- top 256) top)
                    (+ (* value 256) (bytevector-u8-ref bytes index))))
            ((= left 0) value))))

    (define (integer-set! operation bytes offset value order size signed?)
      (let ((step (field-step operation bytes offset size order)))
        (unless (and (exact-integer? value)
                     (if signed?
                         (<= -1 (arithmetic-shift value (- 1 (* 8 size))) 0)
                         (= 0 (arithmetic-shift value (* -8 size)))))
          (%expected operation "an integer that fits the field" value))
        (do ((left size (- left 1))
             (index (if (= step 1) offset (+ offset size -1)) (+ index step))
             (rest value (arithmetic-shift rest -8)))
            ((= left 0))
          (bytevector-u8-set! bytes index (bitwise-and rest 255)))))

    (define (reverse-field! bytes offset size)
      (do ((low offset (+ low 1))
           (high (+ offset size -1) (- high 1)))
          ((> low high))
        (let ((byte (bytevector-u8-ref bytes low)))
          (bytevector-u8-set! bytes low (bytevector-u8-ref bytes high))
          (bytevector-u8-set! bytes high byte))))

    (define (float-ref operation bytes offset order size type)
      (if (= (field-step operation bytes offset size order) 1)
          (%flat-ref bytes offset type)
          (let ((copy (bytevector-copy bytes offset (+ offset size))))
            (reverse-field! copy 0 size)
            (%flat-ref copy 0 type))))

    (define (float-set! operation bytes offset value order size type)
      (let ((step (field-step operation bytes offset size order)))
        (unless (real? value)
          (%expected operation "a real number" value))
        (%flat-set! bytes offset type value)
        (when (= step -1)
          (reverse-field! bytes offset size))))

    (define (bytevector-uint-ref bytes offset order size)
      (integer-ref 'bytevector-uint-ref bytes offset order size #f))

    (define (bytevector-sint-ref bytes offset order size)
      (integer-ref 'bytevector-sint-ref bytes offset order size #t))

    (define (bytevector-uint-set! bytes offset value order size)
      (integer-set! 'bytevector-uint-set! bytes offset value order size #f))

    (define (bytevector-sint-set! bytes offset value order size)
      (integer-set! 'bytevector-sint-set! bytes offset value order size #t))

    (define-syntax define-field
      (syntax-rules ()
        ((_ (load store! size kind) (getter setter) ...)
         (begin
           (define-optional (getter bytes offset) ((order 'little))
             (load 'getter bytes offset order size kind))
           ...
           (define-optional (setter bytes offset value) ((order 'little))
             (store! 'setter bytes offset value order size kind))
           ...))))

    (define-field (integer-ref integer-set! 1 #t) (bytevector-s8-ref bytevector-s8-set!))
    (define-field (integer-ref integer-set! 2 #f)
      (bytevector-u16-ref bytevector-u16-set!)
      (bytevector-u16-native-ref bytevector-u16-native-set!))
    (define-field (integer-ref integer-set! 2 #t)
      (bytevector-s16-ref bytevector-s16-set!)
      (bytevector-s16-native-ref bytevector-s16-native-set!))
    (define-field (integer-ref integer-set! 4 #f)
      (bytevector-u32-ref bytevector-u32-set!)
      (bytevector-u32-native-ref bytevector-u32-native-set!))
    (define-field (integer-ref integer-set! 4 #t)
      (bytevector-s32-ref bytevector-s32-set!)
      (bytevector-s32-native-ref bytevector-s32-native-set!))
    (define-field (integer-ref integer-set! 8 #f)
      (bytevector-u64-ref bytevector-u64-set!)
      (bytevector-u64-native-ref bytevector-u64-native-set!))
    (define-field (integer-ref integer-set! 8 #t)
      (bytevector-s64-ref bytevector-s64-set!)
      (bytevector-s64-native-ref bytevector-s64-native-set!))
    (define-field (float-ref float-set! 4 'f32)
      (bytevector-ieee-single-ref bytevector-ieee-single-set!)
      (bytevector-ieee-single-native-ref bytevector-ieee-single-native-set!))
    (define-field (float-ref float-set! 8 'f64)
      (bytevector-ieee-double-ref bytevector-ieee-double-set!)
      (bytevector-ieee-double-native-ref bytevector-ieee-double-native-set!))))
