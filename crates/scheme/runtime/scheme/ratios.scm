;;; Ratios whose parts are so small that sums of their products are fixnums.

(define (small-part? n)
  (and (%fixnum? n) (%fx-below? (%fx+ n #x1FFFFFFF) #x3FFFFFFF)))

(define (top-of q) (if (%ratio? q) (%item-ref q 0) q))
(define (bottom-of q) (if (%ratio? q) (%item-ref q 1) 1))

(define (small-rational? q)
  (and (small-part? (top-of q)) (small-part? (bottom-of q))))

(define (fixnum-abs n) (if (%fx< n 0) (%fx- 0 n) n))

;; Neither may be negative.
(define (fixnum-gcd a b)
  (if (%fx= b 0) a (fixnum-gcd b (%fxremainder a b))))

;; The least fixnum has no negative, so it is neither part. The denominator is not zero.
(define (lowest-terms top bottom)
  (if (%fx= (%fxremainder top bottom) 0)
      (%fxquotient top bottom)
      (let* ((common (fixnum-gcd (fixnum-abs top) (fixnum-abs bottom)))
             (divisor (if (%fx< bottom 0) (%fx- 0 common) common)))
        (%ratio (%fxquotient top divisor) (%fxquotient bottom divisor)))))

(define (negatable? n)
  (and (%fixnum? n) (%fx> n -576460752303423488)))

;; The numerator of `a`, when it is put over the product of the two denominators.
(define (cross-product a b) (%fx* (top-of a) (bottom-of b)))

;; `a` plus `sign` times `b`, where the sign is 1 or -1.
(define (rational-sum a b sign)
  (lowest-terms (%fx+ (cross-product a b) (%fx* sign (cross-product b a)))
                (%fx* (bottom-of a) (bottom-of b))))

(define (rational-product a b)
  (lowest-terms (%fx* (top-of a) (top-of b)) (%fx* (bottom-of a) (bottom-of b))))

(define (rational-quotient a b) (lowest-terms (cross-product a b) (cross-product b a)))
(define (rational-order a b) (%fx- (cross-product a b) (cross-product b a)))

(define (rational->flonum q)
  (%fl/ (%fixnum->flonum (top-of q)) (%fixnum->flonum (bottom-of q))))

;; `x` is no integer, and its size is at least 1/64. So its denominator is a fixnum.
(define (flonum->ratio x)
  (let* ((places (%fx- 1075 (%fxand (%fxshift-right (%flonum-high x) 20) #x7FF)))
         (top (%flonum->fixnum (%fl* x (%fixnum->flonum (%fxshift-left 1 places)))))
         (zeros (%fx- (%fxlength (%fxand top (%fx- 0 top))) 1)))
    (%ratio (%fxshift-right top zeros) (%fxshift-left 1 (%fx- places zeros)))))

;; `q` is no integer.
(define (ratio-floor q)
  (%fx- (ratio-truncate q) (if (%fx< (top-of q) 0) 1 0)))

(define (ratio-ceiling q) (%fx+ (ratio-floor q) 1))
(define (ratio-truncate q) (%fxquotient (top-of q) (bottom-of q)))

;; A half goes to the even neighbour.
(define (ratio-round q)
  (let* ((below (ratio-floor q))
         (twice-rest (%fx* 2 (%fx- (top-of q) (%fx* below (bottom-of q))))))
    (if (%fx> (%fx+ twice-rest (%fxand below 1)) (bottom-of q))
        (%fx+ below 1)
        below)))
