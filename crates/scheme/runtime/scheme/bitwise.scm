;;; Exact integers as two's complement bits. The names and meanings are those of SRFI 151.

(define bitwise-and (accumulation %bitwise-and (() -1) ((n) (%bitwise-and n -1))))
(define bitwise-ior (accumulation %bitwise-ior (() 0) ((n) (%bitwise-ior n 0))))
(define bitwise-xor (accumulation %bitwise-xor (() 0) ((n) (%bitwise-xor n 0))))

(define (bitwise-not n) (%bitwise-xor n -1))
(define (bit-count n) (%bit-count n))
(define (integer-length n) (%integer-length n))

(define (arithmetic-shift n count)
  (cond ((not (and (%fixnum? n) (%fixnum? count) (%< -59 count) (%< count 59)))
         (%arithmetic-shift n count))
        ((%>= count 0) (%* n (%vector-ref powers-of-two count)))
        (else
         (let ((divisor (%vector-ref powers-of-two (%- 0 count))))
           (%quotient (%bitwise-and n (%- 0 divisor)) divisor)))))

;; Those that are fixnums.
(define powers-of-two
  (do ((table (make-vector 59))
       (exponent 0 (+ exponent 1))
       (power 1 (* power 2)))
      ((= exponent 59) table)
    (vector-set! table exponent power)))

(define (bit-set? index n)
  (unless (and (exact-integer? index) (>= index 0))
    (%expected 'bit-set? "an exact non-negative integer" index))
  (odd? (arithmetic-shift n (- index))))
