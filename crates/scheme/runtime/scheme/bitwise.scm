;;; Exact integers as two's complement bits. The names and meanings are those of SRFI 151.

(define bitwise-and (accumulation %bitwise-and (() -1) ((n) (%bitwise-and n -1))))
(define bitwise-ior (accumulation %bitwise-ior (() 0) ((n) (%bitwise-ior n 0))))
(define bitwise-xor (accumulation %bitwise-xor (() 0) ((n) (%bitwise-xor n 0))))

(define (bitwise-not n) (%bitwise-xor n -1))

;; The bits of a fixnum that differ from its sign.
(define (significant-bits n) (%fxxor n (%fxshift-right n 59)))

(define (integer-length n)
  (if (%fixnum? n) (%fxlength (significant-bits n)) (%integer-length n)))

(define (bit-count n)
  (if (%fixnum? n) (count-ones (significant-bits n)) (%bit-count n)))

;; Sums neighbouring bits, then pairs, then nibbles, and then the bytes.
(define (count-ones n)
  (let* ((pairs (%fx- n (%fxand (%fxshift-right n 1) #x555555555555555)))
         (nibbles (%fx+ (%fxand pairs #x333333333333333)
                        (%fxand (%fxshift-right pairs 2) #x333333333333333)))
         (bytes (%fx+ (%fxand nibbles #x00F0F0F0F0F0F0F)
                      (%fxand (%fxshift-right nibbles 4) #x00F0F0F0F0F0F0F))))
    (%fxremainder (%fx+ bytes (%fxshift-right nibbles 56)) 255)))

(define (arithmetic-shift n count) (delegate (shifted n count)))

(define (shifted n count)
  (cond ((not (%fixnum? count)) (%arithmetic-shift n count))
        ((and (%fixnum? n) (%fx<= count 0))
         (%fxshift-right n (if (%fx> count -59) (%fx- 0 count) 59)))
        ((and (%fixnum? n) (%fx< count (%fx- 60 (%fxlength (significant-bits n)))))
         (%fxshift-left n count))
        ((and (wide? n) (%fx-below? (%fx+ count 192) 385)) (wide-shift-right n (%fx- 0 count)))
        (else (%arithmetic-shift n count))))

(define (bit-set? index n)
  (unless (and (exact-integer? index) (>= index 0))
    (%expected 'bit-set? "an exact non-negative integer" index))
  (odd? (arithmetic-shift n (- index))))
