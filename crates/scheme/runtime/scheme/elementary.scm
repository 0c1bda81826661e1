;;; Roots, powers, logarithms and trigonometry. Rust has the cases whose results are not real, and
;;; those of long exact numbers.

;; The flonum nearest to a flonum, a fixnum or a small ratio. Any other object gives #f.
(define (near-flonum x)
  (cond ((%flonum? x) x)
        ((%fixnum? x) (%fixnum->flonum x))
        (else (and (small-rational? x) (rational->flonum x)))))

;; A procedure that applies `on-flonum` to the real numbers `x` that pass the test.
(define-syntax real-function
  (syntax-rules ()
    ((_ (x) test on-flonum otherwise)
     (lambda (z)
       (let ((x (near-flonum z)))
         (if (and x test) (on-flonum x) (otherwise z)))))))

(define exp (real-function (x) #t %flexp %exp))
(define sin (real-function (x) #t %flsin %sin))
(define cos (real-function (x) #t %flcos %cos))
(define tan (real-function (x) #t %fltan %tan))
(define asin (real-function (x) (%fl<= (%flabs x) 1.) %flasin %asin))
(define acos (real-function (x) (%fl<= (%flabs x) 1.) %flacos %acos))

(define arc-tangent (real-function (x) #t %flatan %atan))
(define natural-log (real-function (x) (%fl>= x 0.) %fllog %log))

(define atan
  (case-lambda
    ((z) (delegate (arc-tangent z)))
    ((y x) (delegate (angle-of-point y x)))))

(define (angle-of-point y x)
  (let ((rise (near-flonum y)) (run (near-flonum x)))
    (if (and rise run) (%flatan2 rise run) (%atan y x))))

(define log
  (case-lambda
    ((z) (delegate (natural-log z)))
    ((z base) (%/ (natural-log z) (natural-log base)))))

(define (square z) (%* z z))
(define (sqrt z) (%sqrt z))
(define (expt base power) (delegate (raise-to-power base power)))

(define (raise-to-power base power)
  (cond ((and (count? power) (short-power? base power)) (power-by-squaring base power))
        ((and (%flonum? base) (small-fixnum? power)) (%flexpt base (%fixnum->flonum power)))
        (else
         (let ((x (near-flonum base)) (y (and (not (%fixnum? power)) (near-flonum power))))
           (if (and x y (%fl>= x 0.)) (%flexpt x y) (%expt base power))))))

;; Whether the power is one whose products all stay in compiled code.
(define (short-power? base power)
  (cond ((%fx> power 192) #f)
        ((negatable? base) (%fx<= (%fx* (%fxlength (fixnum-abs base)) power) 384))
        (else (or (flonum-complex? base) (and (%fx<= power 4) (small-rational? base))))))

(define (power-by-squaring base power)
  (cond ((%fx= power 0) 1)
        ((%fx= power 1) base)
        (else
         (let* ((root (power-by-squaring base (%fxshift-right power 1)))
                (even-power (%* root root)))
           (if (%fx= (%fxand power 1) 0) even-power (%* even-power base))))))

(define (exact-integer-sqrt n)
  (let ((root (if (and (%fixnum? n) (%fx-below? n #x10000000000000))
                  (%flonum->fixnum (%flsqrt (%fixnum->flonum n)))
                  (%exact-integer-sqrt n))))
    (%values root (%- n (%* root root)))))
