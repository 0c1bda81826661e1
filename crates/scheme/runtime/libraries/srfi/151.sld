;;; SRFI 151, bitwise operations on exact integers of any size.

(define-library (srfi 151)
  (export
   bitwise-not bitwise-and bitwise-ior bitwise-xor bitwise-eqv bitwise-nand bitwise-nor
   bitwise-andc1 bitwise-andc2 bitwise-orc1 bitwise-orc2
   arithmetic-shift bit-count integer-length bitwise-if
   bit-set? copy-bit bit-swap any-bit-set? every-bit-set? first-set-bit
   bit-field bit-field-any? bit-field-every? bit-field-clear bit-field-set
   bit-field-replace bit-field-replace-same bit-field-rotate bit-field-reverse
   bits->list list->bits bits->vector vector->bits bits
   bitwise-fold bitwise-for-each bitwise-unfold make-bitwise-generator)
  (import (scheme base) (scheme case-lambda) (xukut bitwise))
  (begin
    (define (bitwise-eqv . integers)
      (do ((rest integers (cdr rest))
           (result -1 (bitwise-not (bitwise-xor result (car rest)))))
          ((null? rest) result)))

    (define (bitwise-nand left right) (bitwise-not (bitwise-and left right)))
    (define (bitwise-nor left right) (bitwise-not (bitwise-ior left right)))
    (define (bitwise-andc1 left right) (bitwise-and (bitwise-not left) right))
    (define (bitwise-andc2 left right) (bitwise-and left (bitwise-not right)))
    (define (bitwise-orc1 left right) (bitwise-ior (bitwise-not left) right))
    (define (bitwise-orc2 left right) (bitwise-ior left (bitwise-not right)))

    (define (bitwise-if mask where-set where-clear)
      (bitwise-ior (bitwise-and mask where-set) (bitwise-andc1 mask where-clear)))

    (define (field-mask start end)
      (unless (<= 0 start end)
        (error "expected a field of bits with 0 <= start <= end, found" start end))
      (- (arithmetic-shift 1 end) (arithmetic-shift 1 start)))

    (define (copy-bit index n set?)
      (bitwise-if (field-mask index (+ index 1)) (if set? -1 0) n))

    (define (bit-swap one other n)
      (copy-bit one (copy-bit other n (bit-set? one n)) (bit-set? other n)))

    (define (any-bit-set? mask n) (not (zero? (bitwise-and mask n))))
    (define (every-bit-set? mask n) (= (bitwise-and mask n) mask))

    (define (first-set-bit n)
      (if (zero? n)
          -1
          (integer-length (- (bitwise-and n (- n)) 1))))

    (define (bit-field n start end)
      (arithmetic-shift (bitwise-and n (field-mask start end)) (- start)))

    (define (bit-field-any? n start end) (any-bit-set? (field-mask start end) n))
    (define (bit-field-every? n start end) (every-bit-set? (field-mask start end) n))
    (define (bit-field-clear n start end) (bitwise-andc2 n (field-mask start end)))
    (define (bit-field-set n start end) (bitwise-ior n (field-mask start end)))

    (define (bit-field-replace to from start end)
      (bit-field-replace-same to (arithmetic-shift from start) start end))

    (define (bit-field-replace-same to from start end)
      (bitwise-if (field-mask start end) from to))

    (define (bit-field-rotate n count start end)
      (let* ((field (bit-field n start end))
             (width (- end start))
             (count (modulo count (max width 1))))
        (bit-field-replace n
                           (bitwise-ior (arithmetic-shift field count)
                                        (arithmetic-shift field (- count width)))
                           start
                           end)))

    (define (bit-field-reverse n start end)
      (let ((booleans (bits->list (bit-field n start end) (- end start))))
        (bit-field-replace n (list->bits (reverse booleans)) start end)))

    (define bits->list
      (case-lambda
        ((n) (bits->list n (integer-length n)))
        ((n count)
         (do ((index (- count 1) (- index 1))
              (booleans '() (cons (bit-set? index n) booleans)))
             ((< index 0) booleans)))))

    (define (list->bits booleans)
      (do ((rest (reverse booleans) (cdr rest))
           (n 0 (+ n n (if (car rest) 1 0))))
          ((null? rest) n)))

    (define (bits->vector n . count) (list->vector (apply bits->list n count)))
    (define (vector->bits booleans) (list->bits (vector->list booleans)))
    (define (bits . booleans) (list->bits booleans))

    (define (bitwise-fold combine initial n)
      (do ((rest (bits->list n) (cdr rest))
           (state initial (combine (car rest) state)))
          ((null? rest) state)))

    (define (bitwise-for-each procedure n) (for-each procedure (bits->list n)))

    (define (bitwise-unfold stop? bit step seed)
      (let loop ((seed seed) (booleans '()))
        (if (stop? seed)
            (list->bits (reverse booleans))
            (let ((set? (bit seed)))
              (loop (step seed) (cons set? booleans))))))

    (define (make-bitwise-generator n)
      (lambda ()
        (let ((set? (odd? n)))
          (set! n (arithmetic-shift n -1))
          set?)))))
