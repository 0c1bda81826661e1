;;; Arithmetic at the edges of its fast paths. Fixnums have 60 bits.
;; run:
;; run: --gc-stress alloc

(import (scheme base) (scheme inexact) (scheme complex) (xukut bitwise) (check))

(define greatest (hide 576460752303423487))
(define least (hide -576460752303423488))

(check (list (+ greatest 1) (+ 1 greatest) (+ greatest greatest) (- least 1) (- greatest least) (- least))
       '(576460752303423488 576460752303423488 1152921504606846974 -576460752303423489
         1152921504606846975 576460752303423488))
(check (list (* greatest 2) (* least -1) (* (hide 1073741824) (hide -536870912)) (quotient least -1))
       '(1152921504606846974 576460752303423488 -576460752303423488 576460752303423488))
(check (eq? (- (+ greatest 1) 1) greatest) #t)
(check (let loop ((n (- greatest 1)) (steps 3)) (if (= steps 0) n (loop (+ n 1) (- steps 1))))
       576460752303423489)

(define (divisions n d) (list (quotient n d) (remainder n d) (modulo n d)))
(check (map (hide divisions) '(13 -13 13 -13 0 -13.) '(4 4 -4 -4 4 4))
       '((3 1 1) (-3 -1 3) (-3 1 -3) (3 -1 -1) (0 0 0) (-3. -1. 3.)))
(check-error (modulo greatest (hide 0)) "modulo: division by zero")
(check-error (/ 1.5 (hide 0)) "/: division by zero")

(check (list (+ (hide 1) .5) (- .5 (hide 1)) (* (hide 1.5) 1.5) (/ (hide 1) 4.) (/ (hide 6) 4) (/ (hide 1.) 0.))
       '(1.5 -.5 2.25 .25 3/2 +inf.0))

(define (orders a b) (list (= a b) (< a b) (> a b) (<= a b) (>= a b)))
(check (map (hide orders) '(1 1. 2.5 +nan.0 9007199254740993 1/3) '(2 1 2 1. 9007199254740992. .5))
       '((#f #t #f #t #f) (#t #f #f #t #t) (#f #f #t #f #t) (#f #f #f #f #f) (#f #f #t #f #t) (#f #t #f #t #f)))

(check (list (bitwise-and (hide -4) 7) (bitwise-ior (hide 8) 1) (bitwise-xor (hide -1) 5)
             (arithmetic-shift 1 64) (arithmetic-shift -5 -1))
       '(4 9 -6 18446744073709551616 -3))
(check (list (expt 2 100) (exact .25) (round 2.5) (round 7/2) (sqrt 16) (sqrt -4) (gcd 12 18) (max 1 2.))
       '(1267650600228229401496703205376 1/4 2. 4 4 +2i 6 2.))
(check (map number->string '(.1 1e21 -0. 1/3)) '("0.1" "1.0e+21" "-0.0" "1/3"))
(check (list (string->number "ff" 16) (string->number "1e2") (string->number "x")) '(255 100. #f))

;; Flonums that need no help from the kernel, and their neighbours that do.
(define samples (hide '(-3.5 -2.5 -0.4 0.5 2.6 1e300 7/2)))
(check (map floor samples) '(-4. -3. -1. 0. 2. 1e300 3))
(check (map ceiling samples) '(-3. -2. -0. 1. 3. 1e300 4))
(check (map truncate samples) '(-3. -2. -0. 0. 2. 1e300 3))
(check (map round samples) '(-4. -2. -0. 0. 3. 1e300 4))
(check (map sqrt (hide '(2. 0. +inf.0 16 1/4))) '(1.4142135623730951 0. +inf.0 4 1/2))
(check (imag-part (sqrt (hide -4.))) 2.)
(check (map exact (hide '(-0. -7. 2.5 -576460752303423488. 576460752303423488. 9223372036854775808.)))
       '(0 -7 5/2 -576460752303423488 576460752303423488 9223372036854775808))
(check-error (exact (hide +nan.0)) "exact: an infinity or a NaN has no exact value")
(check-error (floor (hide 'a)) "floor: expected a real number, found" 'a)
(check (list (max (hide 1.) 2.) (max (hide 2.) 1.) (min (hide 1.) 2.) (min (hide 2.) 1.) (max (hide 3) 2.))
       '(2. 2. 1. 1. 3.))

(done)
