;;; The general cases of arithmetic.
;;;
;;; Compiled code deals inline with the operands that it expects, and calls one of these procedures
;;; for all others. So each takes any objects.

;; Whether `n` is a fixnum that a flonum holds exactly.
(define (small-fixnum? n)
  (and (%fixnum? n) (%fx-below? (%fx+ n #x20000000000000) #x40000000000000)))

;; Applies `operation` to two flonums, or to a flonum and a small fixnum. All else is `otherwise`.
(define-syntax on-flonums
  (syntax-rules ()
    ((_ (operation a b) otherwise)
     (cond ((and (%flonum? a) (%flonum? b)) (operation a b))
           ((and (%flonum? a) (small-fixnum? b)) (operation a (%fixnum->flonum b)))
           ((and (%flonum? b) (small-fixnum? a)) (operation (%fixnum->flonum a) b))
           (else otherwise)))))

(define (general+ a b) (on-flonums (%fl+ a b) (%tower+ a b)))
(define (general- a b) (on-flonums (%fl- a b) (%tower- a b)))
(define (general* a b) (on-flonums (%fl* a b) (%tower* a b)))

(define (general/ a b)
  (if (%eq? b 0)
      (%tower/ a b)
      (on-flonums (%fl/ a b) (%tower/ a b))))

(define (general= a b) (on-flonums (%fl= a b) (%tower= a b)))
(define (general< a b) (on-flonums (%fl< a b) (%tower< a b)))
(define (general> a b) (on-flonums (%fl> a b) (%tower> a b)))
(define (general<= a b) (on-flonums (%fl<= a b) (%tower<= a b)))
(define (general>= a b) (on-flonums (%fl>= a b) (%tower>= a b)))

(define (general-quotient n d) (%tower-quotient n d))
(define (general-remainder n d) (%tower-remainder n d))
(define (general-modulo n d) (%tower-modulo n d))
(define (general-and a b) (%tower-and a b))
(define (general-ior a b) (%tower-ior a b))
(define (general-xor a b) (%tower-xor a b))

(define (general-floor x) (if (%flonum? x) (%flfloor x) (%tower-floor x)))
(define (general-ceiling x) (if (%flonum? x) (%flceiling x) (%tower-ceiling x)))
(define (general-truncate x) (if (%flonum? x) (%fltruncate x) (%tower-truncate x)))
(define (general-round x) (if (%flonum? x) (%flround x) (%tower-round x)))

;; The root of a negative number is complex.
(define (general-sqrt z)
  (if (and (%flonum? z) (%fl> z 0.))
      (%flsqrt z)
      (%tower-sqrt z)))

(define (general-exact z)
  (if (and (%flonum? z) (%fl< (%flabs z) 1e17) (%fl= z (%fltruncate z)))
      (%flonum->fixnum z)
      (%tower-exact z)))
