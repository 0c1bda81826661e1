;;; Wide integers, ratios and complex numbers, and exact numbers beyond the range of flonums.

(import (scheme base) (scheme complex) (scheme inexact) (xukut bitwise) (check))

;; Compiled code works on short numbers, and Rust on long ones. Scaling both operands up by this
;; makes Rust work out what compiled code has.
(define far (expt 2 300))
(define (up n) (* n far))
(define (down n) (quotient n far))

(define edges
  (apply append
         (map (lambda (bits)
                (let ((power (expt 2 bits)))
                  (list power (- power 1) (- power) (- -1 power))))
              '(0 31 59 63 64 95 128))))

(define (for-pairs items act)
  (for-each (lambda (a) (for-each (lambda (b) (act a b)) items)) items))

(for-pairs (cons 1000000007 edges)
  (lambda (a b)
    (check (list a b (+ a b) (- a b) (* a b) (< a b) (= a b))
           (list a b (down (+ (up a) (up b))) (down (- (up a) (up b))) (down (* (up a) b))
                 (negative? (- (up a) (up b))) (eqv? a b)))
    (check (list a b (bitwise-and a b) (bitwise-ior a b) (bitwise-xor a b))
           (list a b (down (bitwise-and (up a) (up b))) (down (bitwise-ior (up a) (up b)))
                 (down (bitwise-xor (up a) (up b)))))
    (unless (= b 0)
      (check (list a b (quotient a b) (modulo a b))
             (list a b (quotient (up a) (up b)) (down (modulo (up a) (up b))))))))

(for-each (lambda (n)
            (for-each (lambda (count)
                        (check (list n count (arithmetic-shift n count))
                               (list n count (arithmetic-shift (up n) (- count 300)))))
                      '(-130 -64 -33 -1 0 1 28 32 59 60 100)))
          edges)

(for-pairs '(0 7 -1/2 22/7 536870911/536870910 -536870912/3)
  (lambda (a b)
    (check (list (+ a b) (- a b) (* a b) (< a b))
           (list (/ (+ (up a) (up b)) far) (/ (- (up a) (up b)) far) (/ (* (up a) b) far)
                 (negative? (- (up a) (up b)))))))

(check (map round '(5/2 7/2 -5/2 -7/3 8/3)) '(2 4 -2 -2 3))
(check (list (floor -1/3) (ceiling -1/3) (truncate -7/2)) '(-1 0 -3))
(check (list (/ 65 (hide 5)) (/ 6 (hide -4)) (/ -576460752303423488 (hide -1)))
       '(13 -3/2 576460752303423488))
(check (list (* 1+2i (hide 1-2i)) (/ -5+10i (hide 3+4i)) (* 2. (hide 1+i)) (/ 49.+49.i (hide 49.+49.i)))
       '(5 1+2i 2.+2.i 1.+0.i))
(check (map exact '(2.5 -.015625 .1 4503599627370495.5))
       '(5/2 -1/64 3602879701896397/36028797018963968 9007199254740991/2))
(check (map sqrt '(3.+4.i -3.+4.i -3.-4.i)) '(2.+1.i 1.+2.i 1.-2.i))
(check (map bit-count '(0 -1 255 576460752303423487 -576460752303423488)) '(0 0 8 59 59))

(define (near? found expected)
  (define (close? a b) (<= (abs (- a b)) (* 1e-13 (abs b))))
  (and (close? (real-part found) (real-part expected))
       (close? (imag-part found) (imag-part expected))))

(define-syntax check-near
  (syntax-rules ()
    ((_ expression expected) (check (near? expression expected) #t))))

(define big (expt 10 400))
(check (list (* 0. big) (* +inf.0 (/ big)) (/ big +inf.0) (- +inf.0 big) (/ -1. big))
       '(0. +inf.0 0. +inf.0 -0.))
(check-near (* 1e-300 big) 1e100)
(check-near (/ (make-rectangular big big) 1e300+1e300i) 1e100)
(check-near (expt big .25) 1e100)
(check-near (atan big (* 2 big)) (atan .5))
(check-near (log (make-rectangular 0 big)) (make-rectangular (* 400 (log 10)) (acos 0)))

;; These values are those of Python's cmath.
(check-near (asin -100000000.0+0.0i) -1.5707963267948966+19.11382792451231i)
(check-near (asin 1e-25+1e-35i) 1e-25+1e-35i)
(check-near (acos 1e+200+1e+200i) 0.7853981633974484-461.55673936964905i)
(check-near (atan 1e-200+1.0i) 0.7853981633974483+230.60508288968455i)
(check-near (tan 1.0+400.0i) 0.0+1.0i)
(check-near (log 1.0+1e-08i) 5.0000000000000005e-17+1e-08i)
(check-near (sqrt 1.5e+308+1.5e+308i) 1.345607733249115e+154+5.5736897274590134e+153i)

(done)
