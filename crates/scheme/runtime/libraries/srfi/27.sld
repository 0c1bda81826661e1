;;; SRFI 27, random numbers. The generator is L'Ecuyer's MRG32k3a, whose arithmetic fits in fixnums.

(define-library (srfi 27)
  (export
   random-integer random-real default-random-source make-random-source random-source?
   random-source-state-ref random-source-state-set! random-source-randomize!
   random-source-pseudo-randomize! random-source-make-integers random-source-make-reals)
  (import (scheme base) (scheme case-lambda) (scheme time))
  (begin
    ;; The state is the last three values of each of two recurrences, oldest first.
    (define-record-type random-source (source-with state) random-source?
      (state source-state set-source-state!))

    (define-syntax first-modulus (syntax-rules () ((_) 4294967087)))
    (define-syntax second-modulus (syntax-rules () ((_) 4294944443)))

    (define (make-random-source) (source-with (make-vector 6 12345)))

    ;; Gives an integer below the first modulus.
    (define (next! source)
      (let* ((state (source-state source))
             (one (modulo (- (* 1403580 (vector-ref state 1)) (* 810728 (vector-ref state 0)))
                          (first-modulus)))
             (two (modulo (- (* 527612 (vector-ref state 5)) (* 1370589 (vector-ref state 3)))
                          (second-modulus))))
        (shift-in! state 0 one)
        (shift-in! state 3 two)
        (modulo (- one two) (first-modulus))))

    (define (shift-in! state start value)
      (vector-set! state start (vector-ref state (+ start 1)))
      (vector-set! state (+ start 1) (vector-ref state (+ start 2)))
      (vector-set! state (+ start 2) value))

    ;; A draw from the incomplete last multiple of `bound` is thrown away, so there is no bias.
    (define (integer-below source bound)
      (let draw ((value (next! source)) (range (first-modulus)))
        (cond ((< range bound)
               (draw (+ (* value (first-modulus)) (next! source)) (* range (first-modulus))))
              ((< value (- range (remainder range bound))) (remainder value bound))
              (else (integer-below source bound)))))

    (define (checked-source operation source)
      (if (random-source? source)
          source
          (%expected operation "a random source" source)))

    (define (random-source-make-integers source)
      (checked-source 'random-source-make-integers source)
      (lambda (bound)
        (if (and (exact-integer? bound) (positive? bound))
            (integer-below source bound)
            (%expected 'random-integer "an exact positive integer" bound))))

    ;; All 53 bits are random, and the result is neither 0 nor 1.
    (define (next-flonum source)
      (let* ((high (integer-below source 134217728))
             (bits (+ (* high 67108864) (integer-below source 67108864))))
        (if (= bits 0)
            (next-flonum source)
            (/ (inexact bits) 9007199254740992.0))))

    (define random-source-make-reals
      (case-lambda
        ((source)
         (checked-source 'random-source-make-reals source)
         (lambda () (next-flonum source)))
        ((source unit)
         (unless (and (real? unit) (< 0 unit 1))
           (%expected 'random-source-make-reals "a unit between 0 and 1" unit))
         (if (exact? unit)
             (let ((steps (max 2 (ceiling (/ unit)))))
               (lambda () (/ (+ 1 (integer-below source (- steps 1))) steps)))
             (random-source-make-reals source)))))

    (define (random-source-state-ref source)
      (cons 'mrg32k3a (vector->list (source-state source))))

    (define (random-source-state-set! source state)
      (define (valid? start modulus)
        (let ((words (vector->list (list->vector state) start (+ start 3))))
          (and (not (memq #f (map (lambda (word) (and (exact-integer? word) (< -1 word modulus)))
                                  words)))
               (not (equal? words '(0 0 0))))))
      (unless (and (list? state) (= (length state) 7) (eq? (car state) 'mrg32k3a)
                   (valid? 1 (first-modulus))
                   (valid? 4 (second-modulus)))
        (%expected 'random-source-state-set! "the state of a random source" state))
      (set-source-state! source (list->vector (cdr state))))

    ;; A recurrence steps by multiplying its state by a matrix, so a power of that jumps ahead.
    (define (matrix-times rows column modulus)
      (map (lambda (row) (modulo (apply + (map * row column)) modulus)) rows))

    (define (matrix-square rows modulus)
      (let ((columns (apply map list rows)))
        (map (lambda (row) (matrix-times columns row modulus)) rows)))

    (define (jump last-row modulus steps)
      (let loop ((rows (list '(0 1 0) '(0 0 1) last-row)) (state '(12345 12345 12345)) (steps steps))
        (if (= steps 0)
            state
            (loop (matrix-square rows modulus)
                  (if (odd? steps) (matrix-times rows state modulus) state)
                  (quotient steps 2)))))

    (define (state-after steps)
      (list->vector (append (jump '(-810728 1403580 0) (first-modulus) steps)
                            (jump '(-1370589 0 527612) (second-modulus) steps))))

    ;; These are the streams and substreams of L'Ecuyer, Simard, Chen and Kelton.
    (define (random-source-pseudo-randomize! source stream substream)
      (for-each (lambda (index)
                  (unless (and (exact-integer? index) (>= index 0))
                    (%expected 'random-source-pseudo-randomize! "an exact non-negative integer" index)))
                (list stream substream))
      (set-source-state! source (state-after (+ (* stream (expt 2 127)) (* substream (expt 2 76))))))

    (define (random-source-randomize! source)
      (let ((microseconds (exact (round (* (current-second) 1e6)))))
        (random-source-pseudo-randomize! source microseconds (+ (current-jiffy) (next! source)))))

    (define default-random-source (make-random-source))
    (define random-integer (random-source-make-integers default-random-source))
    (define (random-real) (next-flonum default-random-source))))
