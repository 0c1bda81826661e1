;;; Complex numbers. One is real exactly when its imaginary part is an exact zero, and is then not
;;; stored as a complex number. The two parts may differ in exactness.

(define (real-of z) (if (%complex? z) (%item-ref z 0) z))
(define (imaginary-of z) (if (%complex? z) (%item-ref z 1) 0))

(define (rectangular real imaginary)
  (if (%eq? imaginary 0) real (%complex real imaginary)))

(define (make-rectangular real imaginary)
  (checking ((real? real "a real number") (real? imaginary "a real number"))
    (rectangular real imaginary)))

(define (real-part z)
  (if (%complex? z) (%item-ref z 0) (checking ((number? z "a number")) z)))

(define (imag-part z)
  (if (%complex? z) (%item-ref z 1) (checking ((number? z "a number")) 0)))

(define (flonum-complex? z)
  (and (%complex? z) (%flonum? (%item-ref z 0)) (%flonum? (%item-ref z 1))))

(define (make-polar magnitude angle)
  (if (and (%flonum? magnitude) (%flonum? angle))
      (%complex (%fl* magnitude (%flcos angle)) (%fl* magnitude (%flsin angle)))
      (%make-polar magnitude angle)))

(define (magnitude z)
  (cond ((flonum-complex? z) (%flhypot (%item-ref z 0) (%item-ref z 1)))
        ((real? z) (abs z))
        (else (%magnitude z))))

(define (angle z)
  (if (flonum-complex? z)
      (%flatan2 (%item-ref z 1) (%item-ref z 0))
      (%angle z)))

;;; Arithmetic on parts that are fixnums, flonums or small ratios, which cannot fail.

(define (plain-part? x) (or (%flonum? x) (%fixnum? x) (small-rational? x)))
(define (plain-complex? z) (and (plain-part? (real-of z)) (plain-part? (imaginary-of z))))

(define (complex-operands? a b)
  (and (or (%complex? a) (%complex? b)) (plain-complex? a) (plain-complex? b)))

;; Runs the body with the real and imaginary parts of two numbers.
(define-syntax with-parts
  (syntax-rules ()
    ((_ ((z a b) (w c d)) body)
     (let ((a (real-of z)) (b (imaginary-of z)) (c (real-of w)) (d (imaginary-of w)))
       body))))

(define (complex+ z w) (with-parts ((z a b) (w c d)) (rectangular (%+ a c) (%+ b d))))
(define (complex- z w) (with-parts ((z a b) (w c d)) (rectangular (%- a c) (%- b d))))
(define (complex= z w) (with-parts ((z a b) (w c d)) (and (%= a c) (%= b d))))

;; A real factor's exact zero is kept out of the products, where it would become inexact.
(define (complex* z w)
  (with-parts ((z a b) (w c d))
    (cond ((%eq? b 0) (rectangular (%* a c) (%* a d)))
          ((%eq? d 0) (rectangular (%* a c) (%* b c)))
          (else (rectangular (%- (%* a c) (%* b d)) (%+ (%* a d) (%* b c)))))))

;; Runs the body with the parts of two complex flonums, or else evaluates `otherwise`.
(define-syntax on-complex-flonums
  (syntax-rules ()
    ((_ ((z a b) (w c d)) body otherwise)
     (if (and (flonum-complex? z) (flonum-complex? w))
         (let ((a (%item-ref z 0)) (b (%item-ref z 1)) (c (%item-ref w 0)) (d (%item-ref w 1)))
           body)
         otherwise))))

;; Whether products of two such parts neither overflow nor vanish.
(define (moderate? x)
  (or (not (%flonum? x))
      (and (%fl< (%flabs x) 1e75) (%fl> (%flabs x) 1e-75))
      (%fl= x 0.)))

(define (moderate-complex? z) (and (moderate? (real-of z)) (moderate? (imaginary-of z))))

(define-syntax complex-quotient
  (syntax-rules ()
    ((_ (plus minus times over above?) zero (a b c d) otherwise)
     (let ((norm (plus (times c c) (times d d))))
       (if (above? norm zero)
           (rectangular (over (plus (times a c) (times b d)) norm)
                        (over (minus (times b c) (times a d)) norm))
           otherwise)))))

(define (complex/ z w)
  (cond ((not (%complex? w)) (rectangular (%/ (real-of z) w) (%/ (imaginary-of z) w)))
        ((and (moderate-complex? z) (moderate-complex? w))
         (on-complex-flonums ((z a b) (w c d))
           (complex-quotient (%fl+ %fl- %fl* %fl/ %fl>) 0. (a b c d) (%tower/ z w))
           (with-parts ((z a b) (w c d))
             (complex-quotient (%+ %- %* %/ %>) 0 (a b c d) (%tower/ z w)))))
        (else (%tower/ z w))))

;; For a complex flonum of moderate size that is not on the real axis. The root's greater part is
;; found first, since the sum that gives it cannot cancel.
(define (complex-root z)
  (let* ((x (%item-ref z 0))
         (y (%item-ref z 1))
         (greater (%flsqrt (%fl* .5 (%fl+ (%flabs x) (%flhypot x y)))))
         (lesser (%fl/ y (%fl* 2. greater))))
    (cond ((%fl>= x 0.) (%complex greater lesser))
          ((%fl> y 0.) (%complex lesser greater))
          (else (%complex (%flnegate lesser) (%flnegate greater))))))
