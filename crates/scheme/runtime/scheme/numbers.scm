;;; Numbers: their kinds, and the operations on any real ones. `arithmetic.scm` has the general cases.

(define (number? object)
  (or (%fixnum? object) (%flonum? object) (%extended-number? object)))

(define (complex? object) (number? object))

(define (real? object)
  (or (%fixnum? object) (%flonum? object) (%ratio? object) (%bignum? object)))

(define (finite-flonum? x) (%fl< (%flabs x) +inf.0))

(define (rational? object)
  (if (%flonum? object) (finite-flonum? object) (real? object)))

(define (integer? object)
  (or (%fixnum? object)
      (if (%flonum? object) (whole-flonum? object) (%bignum? object))))

(define (whole-flonum? x) (%fl= (%fl- x (%flfloor x)) 0.))
(define (exact-integer? object) (or (%fixnum? object) (%bignum? object)))

;; Whether the test holds for a flonum `x` that is the number, or is one of its parts.
(define-syntax some-flonum-part
  (syntax-rules ()
    ((_ (x z) test)
     (checking ((number? z "a number"))
       (define (holds? x) (and (%flonum? x) test))
       (or (holds? (real-of z)) (holds? (imaginary-of z)))))))

(define (has-flonum? z) (some-flonum-part (x z) #t))
(define (has-nan? z) (some-flonum-part (x z) (not (%fl= x x))))
(define (has-infinity? z) (some-flonum-part (x z) (%fl= (%flabs x) +inf.0)))
(define (has-unbounded? z) (some-flonum-part (x z) (not (finite-flonum? x))))

(define (exact? z)
  (or (%fixnum? z)
      (and (not (%flonum? z)) (not (has-flonum? z)))))

(define (inexact? z) (not (exact? z)))
(define (finite? z) (if (%flonum? z) (finite-flonum? z) (not (has-unbounded? z))))
(define (infinite? z) (delegate (has-infinity? z)))
(define (nan? z) (if (%flonum? z) (not (%fl= z z)) (delegate (has-nan? z))))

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
      (%eq? (%fxand n 1) 0)
      (delegate (boxed-even? n))))

(define (boxed-even? n)
  (if (%bignum? n)
      (%eq? (%fxand (%u8-ref n 0) 1) 0)
      (checking ((integer? n "an integer")) (whole-flonum? (%fl* n .5)))))

(define + (accumulation %+ (() 0) ((z) (%* z 1))))
(define * (accumulation %* (() 1) ((z) (%* z 1))))
(define - (accumulation %- ((z) (negate z))))
(define / (accumulation %/ ((z) (%/ 1 z))))
(define max (accumulation greater ((x) (greater x x))))
(define min (accumulation lesser ((x) (lesser x x))))
(define gcd (accumulation common-divisor (() 0) ((n) (common-divisor n 0))))
(define lcm (accumulation common-multiple (() 1) ((n) (common-multiple n 1))))

;; Subtracting from zero would lose the sign of a flonum zero.
(define (negate z)
  (cond ((%fixnum? z) (%- 0 z))
        ((%flonum? z) (%flnegate z))
        (else (%* -1 z))))

(define (abs x)
  (cond ((%fixnum? x) (if (%fx< x 0) (%- 0 x) x))
        ((%flonum? x) (%flabs x))
        (else (delegate (boxed-abs x)))))

(define (boxed-abs x) (if (%< x 0) (%- 0 x) x))

(define (greater a b)
  (if (and (%fixnum? a) (%fixnum? b))
      (if (%fx< a b) b a)
      (delegate (chosen (%> a b) a b))))

(define (lesser a b)
  (if (and (%fixnum? a) (%fixnum? b))
      (if (%fx< a b) a b)
      (delegate (chosen (%< a b) a b))))

;; A NaN is chosen in any case, and the choice is inexact if either number is.
(define (chosen first? a b)
  (let ((choice (if (or first? (and (%flonum? a) (not (%fl= a a)))) a b)))
    (if (or (%flonum? a) (%flonum? b)) (inexact choice) choice)))

(define (common-divisor a b)
  (if (and (negatable? a) (negatable? b))
      (fixnum-gcd (fixnum-abs a) (fixnum-abs b))
      (%gcd a b)))

(define (common-multiple a b)
  (if (and (negatable? a) (negatable? b) (not (%eq? a 0)))
      (%* (%fxquotient (fixnum-abs a) (fixnum-gcd (fixnum-abs a) (fixnum-abs b))) (fixnum-abs b))
      (%lcm a b)))

(define (quotient n d) (%quotient n d))
(define (remainder n d) (%remainder n d))
(define (modulo n d) (%modulo n d))
(define (truncate-quotient n d) (%quotient n d))
(define (truncate-remainder n d) (%remainder n d))
(define (truncate/ n d) (%values (%quotient n d) (%remainder n d)))
(define (floor-quotient n d) (%quotient (%- n (%modulo n d)) d))
(define (floor-remainder n d) (%modulo n d))
(define (floor/ n d) (%values (floor-quotient n d) (%modulo n d)))

(define (exact-rational? q) (or (exact-integer? q) (%ratio? q)))
(define (numerator q) (if (exact-rational? q) (top-of q) (%numerator q)))
(define (denominator q) (if (exact-rational? q) (bottom-of q) (%denominator q)))

(define (floor x) (if (%fixnum? x) x (%floor x)))
(define (ceiling x) (if (%fixnum? x) x (%ceiling x)))
(define (truncate x) (if (%fixnum? x) x (%truncate x)))
(define (round x) (if (%fixnum? x) x (%round x)))
(define (rationalize x tolerance) (%rationalize x tolerance))

(define (exact z) (if (%fixnum? z) z (%exact z)))

(define (inexact z)
  (cond ((%flonum? z) z)
        ((%fixnum? z) (%fixnum->flonum z))
        (else (or (near-flonum z) (%inexact z)))))

(define (exact->inexact z) (inexact z))
(define (inexact->exact z) (exact z))
