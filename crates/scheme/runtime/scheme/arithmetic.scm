;;; The general cases of arithmetic.
;;;
;;; Compiled code deals inline with the operands that it expects, and calls one of these procedures
;;; for all others. So each takes any objects. Long numbers, and all errors, are left to Rust.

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

(define (both-wide? a b) (and (wide? a) (wide? b)))
(define (both-small-rationals? a b) (and (small-rational? a) (small-rational? b)))

(define (flonum-and-ratio? a b)
  (if (%flonum? a) (small-rational? b) (and (%flonum? b) (small-rational? a))))

(define (flonum-of x) (if (%flonum? x) x (rational->flonum x)))

(define (general+ a b) (on-flonums (%fl+ a b) (other+ a b)))
(define (general- a b) (on-flonums (%fl- a b) (other- a b)))
(define (general* a b) (on-flonums (%fl* a b) (other* a b)))

(define (general/ a b)
  (cond ((%eq? b 0) (%tower/ a b))
        ((and (negatable? a) (negatable? b)) (lowest-terms a b))
        (else (on-flonums (%fl/ a b) (other/ a b)))))

(define (other+ z w)
  (on-complex-flonums ((z a b) (w c d))
    (%complex (%fl+ a c) (%fl+ b d))
    (cond ((both-wide? z w) (wide-sum z w 1))
          ((both-small-rationals? z w) (rational-sum z w 1))
          ((flonum-and-ratio? z w) (%fl+ (flonum-of z) (flonum-of w)))
          ((complex-operands? z w) (complex+ z w))
          (else (%tower+ z w)))))

(define (other- z w)
  (on-complex-flonums ((z a b) (w c d))
    (%complex (%fl- a c) (%fl- b d))
    (cond ((both-wide? z w) (wide-sum z w -1))
          ((both-small-rationals? z w) (rational-sum z w -1))
          ((flonum-and-ratio? z w) (%fl- (flonum-of z) (flonum-of w)))
          ((complex-operands? z w) (complex- z w))
          (else (%tower- z w)))))

(define (other* z w)
  (on-complex-flonums ((z a b) (w c d))
    (%complex (%fl- (%fl* a c) (%fl* b d)) (%fl+ (%fl* a d) (%fl* b c)))
    (cond ((both-wide? z w) (wide-product z w))
          ((both-small-rationals? z w) (rational-product z w))
          ((flonum-and-ratio? z w) (%fl* (flonum-of z) (flonum-of w)))
          ((complex-operands? z w) (complex* z w))
          (else (%tower* z w)))))

(define (other/ a b)
  (cond ((both-small-rationals? a b) (rational-quotient a b))
        ((flonum-and-ratio? a b) (%fl/ (flonum-of a) (flonum-of b)))
        ((complex-operands? a b) (complex/ a b))
        (else (%tower/ a b))))

;;; Comparisons

;; A fixnum whose sign is that of `a` less `b`, if both are integers or both are small.
(define (exact-order a b)
  (cond ((and (exact-integer? a) (exact-integer? b)) (integer-order a b))
        (else (and (both-small-rationals? a b) (rational-order a b)))))

(define-syntax general-comparison
  (syntax-rules ()
    ((_ on-two-flonums on-two-fixnums otherwise)
     (lambda (a b)
       (on-flonums (on-two-flonums a b)
                   (let ((order (exact-order a b)))
                     (if order (on-two-fixnums order 0) (otherwise a b))))))))

(define general= (general-comparison %fl= %fx= other=))
(define general< (general-comparison %fl< %fx< %tower<))
(define general> (general-comparison %fl> %fx> %tower>))
(define general<= (general-comparison %fl<= %fx<= %tower<=))
(define general>= (general-comparison %fl>= %fx>= %tower>=))

(define (other= a b)
  (if (complex-operands? a b) (complex= a b) (%tower= a b)))

;;; Integers

(define (general-quotient n d)
  (if (short-division? n d) (divide-short n d #t) (%tower-quotient n d)))

(define (general-remainder n d)
  (cond ((short-division? n d) (divide-short n d #f))
        ((below-bignum? n d) n)
        (else (%tower-remainder n d))))

(define (general-modulo n d)
  (cond ((short-division? n d) (divide-short n d #f))
        ((below-bignum? n d) n)
        (else (%tower-modulo n d))))

(define (below-bignum? n d)
  (and (count? n) (%bignum? d) (not (integer-negative? d))))

(define (general-and a b) (if (both-wide? a b) (wide-and a b) (%tower-and a b)))
(define (general-ior a b) (if (both-wide? a b) (wide-bitwise a b -1 -1) (%tower-ior a b)))
(define (general-xor a b) (if (both-wide? a b) (wide-bitwise a b 0 -1) (%tower-xor a b)))

;;; One operand

(define-syntax general-rounding
  (syntax-rules ()
    ((_ on-flonum on-ratio otherwise)
     (lambda (x)
       (cond ((%flonum? x) (on-flonum x))
             ((exact-integer? x) x)
             ((small-rational? x) (on-ratio x))
             (else (otherwise x)))))))

(define general-floor (general-rounding %flfloor ratio-floor %tower-floor))
(define general-ceiling (general-rounding %flceiling ratio-ceiling %tower-ceiling))
(define general-truncate (general-rounding %fltruncate ratio-truncate %tower-truncate))
(define general-round (general-rounding %flround ratio-round %tower-round))

;; The root of a negative number is complex, and that of an exact square is exact.
(define (general-sqrt z)
  (cond ((and (%flonum? z) (%fl>= z 0.)) (%flsqrt z))
        ((and (small-fixnum? z) (%fx>= z 0))
         (let* ((root (%flsqrt (%fixnum->flonum z)))
                (whole (%flonum->fixnum root)))
           (if (%fx= (%fx* whole whole) z) whole root)))
        ((and (flonum-complex? z) (moderate-complex? z) (not (%fl= (%item-ref z 1) 0.)))
         (complex-root z))
        (else (%tower-sqrt z))))

(define (general-exact z)
  (cond ((not (%flonum? z)) (if (or (exact-integer? z) (%ratio? z)) z (%tower-exact z)))
        ((and (%fl< (%flabs z) 1e17) (%fl= z (%fltruncate z))) (%flonum->fixnum z))
        ((and (%fl< (%flabs z) 1e17) (%fl>= (%flabs z) 0.015625)) (flonum->ratio z))
        (else (%tower-exact z))))
