;;; Integers that are a little too large for a fixnum, as hashes and random numbers have.
;;;
;;; A bignum is two's complement, in as few 32-bit limbs as can hold it, with the lowest first.
;;; Longer bignums are left to Rust, whose methods are better for them.

(define limb-mask #xFFFFFFFF)

;; A fixnum, or a bignum of up to six limbs.
(define (wide? n)
  (or (%fixnum? n) (and (%bignum? n) (%fx<= (%length n) 24))))

;; The sizes and offsets of limbs are all in bytes.
(define (size-in-limbs n) (if (%fixnum? n) 8 (%length n)))

(define (top-limb bignum) (%s32-ref bignum (%fx- (%length bignum) 4)))
(define (integer-negative? n) (%fx< (if (%fixnum? n) n (top-limb n)) 0))

;; Beyond the end of a number, its limbs repeat its sign.
(define-syntax limb
  (syntax-rules ()
    ((_ n at)
     (%fxand (cond ((%fixnum? n) (%fxshift-right n (if (%fx< at 8) (%fxshift-left at 3) 59)))
                   ((%fx< at (%length n)) (%u32-ref n at))
                   (else (%fxshift-right (top-limb n) 31)))
             limb-mask))))

;; The low 60 bits, as a fixnum.
(define (wrapped n)
  (if (%fixnum? n)
      n
      (%fxior (%u32-ref n 0) (%fxshift-left (%u32-ref n 4) 32))))

;; Gives the proper form of a new bignum of two limbs or more, which may have too many.
(define (trimmed bignum)
  (let trim ((top (%fx- (%length bignum) 4)))
    (let ((high (%s32-ref bignum top)))
      (cond ((and (%fx= top 4) (%fx-below? (%fx+ high #x8000000) #x10000000)) (wrapped bignum))
            ((and (%fx> top 4) (%fx= high (%fxshift-right (%s32-ref bignum (%fx- top 4)) 31)))
             (trim (%fx- top 4)))
            ((%fx= (%fx+ top 4) (%length bignum)) bignum)
            (else
             (do ((shorter (%allocate-bignum (%fx+ top 4)))
                  (at top (%fx- at 4)))
                 ((%fx< at 0) shorter)
               (%u32-set! shorter at (%u32-ref bignum at))))))))

;; Makes each limb of a number from that of `a`, that of `b`, and the carry from the limb before.
(define-syntax combine-limbs
  (syntax-rules ()
    ((_ (a b extra-size) (left right carry) combination)
     (let ((result (%allocate-bignum
                    (%fx+ (fixnum-max (size-in-limbs a) (size-in-limbs b)) extra-size))))
       (let loop ((at 0) (carry 0))
         (if (%fx= at (%length result))
             (trimmed result)
             (let ((combined (let ((left (limb a at)) (right (limb b at))) combination)))
               (%u32-set! result at combined)
               (loop (%fx+ at 4) (%fxshift-right combined 32)))))))))

;; `a` plus `sign` times `b`, where the sign is 1 or -1.
(define (wide-sum a b sign)
  (combine-limbs (a b 4) (left right carry) (%fx+ (%fx+ left (%fx* sign right)) carry)))

;; Each mask is 0 or -1. They choose the bits that are set in both numbers, and those set in only one.
(define (wide-bitwise a b both-mask one-mask)
  (combine-limbs (a b 0) (left right carry)
    (%fxior (%fxand (%fxand left right) both-mask) (%fxand (%fxxor left right) one-mask))))

(define (wide-and a b)
  (if (or (count? a) (count? b))
      (%fxand (wrapped a) (wrapped b))
      (wide-bitwise a b -1 0)))

;; Negative if `a` is less, and zero if the two are equal. They may be of any size.
(define (integer-order a b)
  (cond ((and (%fixnum? a) (%fixnum? b)) (cond ((%fx< a b) -1) ((%fx> a b) 1) (else 0)))
        ((or (%fixnum? a) (and (%bignum? b) (%fx< (%length a) (%length b))))
         (if (integer-negative? b) 1 -1))
        ((or (%fixnum? b) (%fx> (%length a) (%length b))) (if (integer-negative? a) -1 1))
        (else
         (let loop ((at (%fx- (%length a) 8)) (order (%fx- (top-limb a) (top-limb b))))
           (if (and (%fx= order 0) (%fx>= at 0))
               (loop (%fx- at 4) (%fx- (%u32-ref a at) (%u32-ref b at)))
               order)))))

(define (wide-product a b)
  (cond ((and (%fixnum? a) (%fixnum? b)) (fixnum-product a b))
        ((integer-negative? a) (wide-sum 0 (wide-product (wide-sum 0 a -1) b) -1))
        ((integer-negative? b) (wide-product b a))
        (else (natural-product a b))))

(define (fixnum-product a b)
  (let* ((low (%fx* a b))
         (high (%fx*carry a b))
         (second (%fx+ (%fxshift-right low 32) (%fxshift-left (%fxand high 15) 28)))
         (rest (%fx+ (%fxshift-right second 32) (%fxshift-right high 4)))
         (product (%allocate-bignum 16)))
    (%u32-set! product 0 low)
    (%u32-set! product 4 second)
    (%u32-set! product 8 rest)
    (%u32-set! product 12 (%fxshift-right rest 32))
    (trimmed product)))

;; Long multiplication, a column at a time. The product of two limbs is too long for a fixnum, so
;; its two halves are summed apart.
(define (natural-product a b)
  (let ((product (%allocate-bignum (%fx+ (size-in-limbs a) (size-in-limbs b)))))
    (let columns ((column 0) (carry 0))
      (if (%fx= column (%length product))
          (trimmed product)
          (let terms ((at (fixnum-max 0 (%fx- (%fx+ column 4) (size-in-limbs b))))
                      (low carry)
                      (high 0))
            (cond ((and (%fx<= at column) (%fx< at (size-in-limbs a)))
                   (let* ((other (%fx- column at))
                          (left (limb a at))
                          (right (limb b other)))
                     (terms (%fx+ at 4)
                            (%fx+ low (%fx* left (%fxand right #xFFFF)))
                            (%fx+ high (%fx* left (%fxshift-right right 16))))))
                  (else
                   (let ((sum (%fx+ low (%fxshift-left (%fxand high #xFFFF) 16))))
                     (%u32-set! product column sum)
                     (columns (%fx+ column 4)
                              (%fx+ (%fxshift-right sum 32) (%fxshift-right high 16)))))))))))

;; Whether `divide-short` can divide these: a remainder and half a limb must fit a fixnum.
(define (short-division? n d)
  (and (%bignum? n) (wide? n) (not (integer-negative? n))
       (%fixnum? d) (%fx-below? (%fx- d 1) #x80000000000)))

(define (divide-short n d wants-quotient?)
  (let ((quotient (%allocate-bignum (%length n))))
    (let loop ((at (%fx- (%length n) 2)) (rest 0))
      (cond ((%fx>= at 0)
             (let* ((part (%fxior (%fxshift-left rest 16) (%u16-ref n at)))
                    (digit (%fxquotient part d)))
               (%u16-set! quotient at digit)
               (loop (%fx- at 2) (%fx- part (%fx* digit d)))))
            (wants-quotient? (trimmed quotient))
            (else rest)))))

;; Shifts right by `count` bits, or left if that is negative. The size of the count is at most 192.
(define (wide-shift-right n count)
  (let* ((skipped (%fxshift-left (%fxshift-right count 5) 2))
         (bits (%fxand count 31))
         (result (%allocate-bignum (fixnum-max 8 (%fx- (size-in-limbs n) skipped)))))
    (define (source at) (if (%fx< at 0) 0 (limb n at)))
    (let loop ((at 0) (lower (source skipped)))
      (if (%fx= at (%length result))
          (trimmed result)
          (let ((upper (source (%fx+ (%fx+ at skipped) 4))))
            (%u32-set! result at
                       (%fxior (%fxshift-right lower bits) (%fxshift-left upper (%fx- 32 bits))))
            (loop (%fx+ at 4) upper))))))
