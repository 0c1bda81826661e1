;;; SRFI 27 and 151, and numbers in bytevectors.
;; run: --convention stacks

(import (scheme base) (srfi 27) (srfi 151) (xukut bytevector) (check))

;; The start of the second stream, from the RngStreams package of L'Ecuyer and others.
(define source (make-random-source))
(random-source-pseudo-randomize! source 1 0)
(define state (random-source-state-ref source))
(check (cdr state) '(3692455944 1366884236 2968912127 335948734 4161675175 475798818))

(let* ((draw (random-source-make-integers source))
       (first (draw (expt 10 30))))
  (random-source-state-set! source state)
  (check (list (= first (draw (expt 10 30))) (< (expt 10 20) first (expt 10 30))) '(#t #t)))
(let ((counts (make-vector 3 0)))
  (do ((left 3000 (- left 1))) ((= left 0))
    (let ((face (random-integer 3)))
      (vector-set! counts face (+ (vector-ref counts face) 1))))
  (check (vector-map (lambda (count) (< 900 count 1100)) counts) #(#t #t #t)))
(check (< 0 (random-real) 1) #t)
(check-error (random-integer 0) "random-integer: expected an exact positive integer, found" 0)

(check (list (bitwise-if #b1100 #b1010 #b0101) (bitwise-eqv 5 3) (first-set-bit (expt 2 70))) '(9 -7 70))
(check (list (bit-field #b110100 2 5) (bit-field-rotate #b0110 1 2 4) (bit-field-reverse 1 0 70))
       (list #b101 #b1010 (expt 2 69)))
(check (list (bits->list 6) (bits #t #f #t) (copy-bit 0 -1 #f)) '((#f #t #t) 5 -2))

(define bytes (bytevector #xFF #xFE 3 4 5 6 7 #x88))
(check (list (bytevector-s8-ref bytes 0) (bytevector-u16-ref bytes 0 (endianness big))
             (bytevector-s16-native-ref bytes 0) (bytevector-uint-ref bytes 2 'little 3))
       '(-1 #xFFFE -257 #x050403))
(check (bytevector-s64-ref bytes 0 'little) (- #x880706050403FEFF (expt 2 64)))
(bytevector-ieee-double-set! bytes 0 -1.5 'big)
(check bytes (bytevector #xBF #xF8 0 0 0 0 0 0))
(bytevector-s32-set! bytes 4 (- (expt 2 31)) 'little)
(check (list (bytevector-u32-ref bytes 4) (bytevector-ieee-single-ref bytes 0 'big))
       (list (expt 2 31) -1.9375))
(check-error (bytevector-s16-set! bytes 0 32768 'big)
             "bytevector-s16-set!: expected an integer that fits the field, found" 32768)
(check-error (bytevector-u32-ref bytes 5 'big)
             "bytevector-u32-ref: expected an offset at which the whole field fits, found" 5)
(done)
