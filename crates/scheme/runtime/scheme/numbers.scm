;;; Numbers. Fixnums, and often flonums, are dealt with here; the rest of the tower is in Rust.

(define (number? object)
  (or (%fixnum? object) (%flonum? object) (%extended-number? object)))

(define (complex? object) (number? object))

(define (real? object)
  (or (%fixnum? object)
      (%flonum? object)
      (and (%extended-number? object) (%real? object))))

(define (rational? object)
  (or (%fixnum? object)
      (and (boxed-number? object) (%rational? object))))

(define (integer? object)
  (or (%fixnum? object)
      (and (boxed-number? object) (%integer? object))))

(define (exact-integer? object)
  (or (%fixnum? object)
      (and (%extended-number? object) (%integer? object))))

(define (exact? z)
  (or (%fixnum? z)
      (and (not (%flonum? z)) (%exact? z))))

(define (inexact? z) (not (exact? z)))
(define (finite? z) (%finite? z))
(define (infinite? z) (%infinite? z))
(define (nan? z) (%nan? z))

(define = (comparison (a b) (%= a b)))
(define < (comparison (a b) (%< a b)))
(define > (comparison (a b) (%> a b)))
(define <= (comparison (a b) (%<= a b)))
(define >= (comparison (a b) (%>= a b)))

(define (zero? z) (%= z 0))
(define (positive? x) (%> x 0))
(define (negative? x) (%< x 0))
(define (odd? n) (not (even? n)))

(define (even? n)
  (if (%fixnum? n)
      (%eq? (%bitwise-and n 1) 0)
      (%even? n)))

(define + (accumulation %+ (() 0) ((z) (%* z 1))))
(define * (accumulation %* (() 1) ((z) (%* z 1))))
(define - (accumulation %- ((z) (negate z))))
(define / (accumulation %/ ((z) (%/ 1 z))))
(define max (accumulation greater ((x) (greater x x))))
(define min (accumulation lesser ((x) (lesser x x))))
(define gcd (accumulation common-divisor (() 0) ((n) (common-divisor n 0))))
(define lcm (accumulation %lcm (() 1) ((n) (%lcm n 1))))

;; Subtracting from zero would lose the sign of a flonum zero.
(define (negate z)
  (cond ((%fixnum? z) (%- 0 z))
        ((%flonum? z) (%* -1. z))
        (else (%negate z))))

(define (greater a b)
  (if (and (%fixnum? a) (%fixnum? b))
      (if (%< a b) b a)
      (greater-boxed a b)))

;; Two flonums that are not in order are NaNs or equal, perhaps as the two zeros.
(define (greater-boxed a b)
  (cond ((not (and (%flonum? a) (%flonum? b))) (%max a b))
        ((%< a b) b)
        ((%> a b) a)
        (else (%max a b))))

(define (lesser a b)
  (if (and (%fixnum? a) (%fixnum? b))
      (if (%< a b) a b)
      (lesser-boxed a b)))

(define (lesser-boxed a b)
  (cond ((not (and (%flonum? a) (%flonum? b))) (%min a b))
        ((%< a b) a)
        ((%> a b) b)
        (else (%min a b))))

(define (common-divisor a b)
  (cond ((not (and (%fixnum? a) (%fixnum? b))) (%gcd a b))
        ((%eq? b 0) (abs a))
        (else (common-divisor b (%remainder a b)))))

(define (abs x)
  (cond ((%fixnum? x) (if (%< x 0) (%- 0 x) x))
        ((%flonum? x) (if (%> x 0.) x (%- 0. x)))
        (else (%abs x))))

(define (quotient n d) (%quotient n d))
(define (remainder n d) (%remainder n d))
(define (modulo n d) (%modulo n d))
(define (truncate-quotient n d) (%quotient n d))
(define (truncate-remainder n d) (%remainder n d))
(define (truncate/ n d) (%values (%quotient n d) (%remainder n d)))
(define (floor-quotient n d) (%quotient (%- n (%modulo n d)) d))
(define (floor-remainder n d) (%modulo n d))
(define (floor/ n d) (%values (floor-quotient n d) (%modulo n d)))

(define (numerator q) (%numerator q))
(define (denominator q) (%denominator q))
(define (floor x) (if (%fixnum? x) x (%floor x)))
(define (ceiling x) (if (%fixnum? x) x (%ceiling x)))
(define (truncate x) (if (%fixnum? x) x (%truncate x)))
(define (round x) (if (%fixnum? x) x (%round x)))
(define (rationalize x tolerance) (%rationalize x tolerance))

(define (exp z) (%exp z))
(define (sin z) (%sin z))
(define (cos z) (%cos z))
(define (tan z) (%tan z))
(define (asin z) (%asin z))
(define (acos z) (%acos z))
(define atan (forward %atan (z) (x)))
(define log (forward %log (z) (base)))

(define (square z) (%* z z))
(define (sqrt z) (%sqrt z))
(define (expt base power) (%expt base power))

(define (exact-integer-sqrt n)
  (let ((root (%exact-integer-sqrt n)))
    (%values root (%- n (%* root root)))))

(define (make-rectangular real imaginary) (%make-rectangular real imaginary))
(define (make-polar magnitude angle) (%make-polar magnitude angle))
(define (real-part z) (%real-part z))
(define (imag-part z) (%imag-part z))
(define (magnitude z) (%magnitude z))
(define (angle z) (%angle z))

(define (exact z) (if (%fixnum? z) z (%exact z)))

(define (inexact z)
  (cond ((%flonum? z) z)
        ((%fixnum? z) (%* 1. z))
        (else (%inexact z))))

(define (exact->inexact z) (inexact z))
(define (inexact->exact z) (exact z))

(define number->string (forward %number->string (z) (radix)))
(define string->number (forward %string->number (string) (radix)))
