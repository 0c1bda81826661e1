;;; No access runs past a block that ends where its memory does. A large block has pages of its
;;; own, and the sizes here put its end at each place round the end of one.
;; run: --convention stacks

(import (scheme base) (xukut gc) (check))

(define pages (* 33 4096))

(define (try width make last copy)
  (do ((bytes (- pages 40) (+ bytes width))) ((> bytes (+ pages 8)))
    (let* ((length (quotient bytes width))
           (block (make length)))
      (check (list (last block (- length 1)) (equal? block (copy block))) '(#t #t)))
    (collect)))

(try 1
     (lambda (length) (make-bytevector length 7))
     (lambda (block index) (= (bytevector-u8-ref block index) 7))
     (lambda (block) (bytevector-append (bytevector 7) (bytevector-copy block 1))))
(try 4
     (lambda (length) (make-string length #\λ))
     (lambda (block index) (char=? (string-ref block index) #\λ))
     (lambda (block) (utf8->string (string->utf8 block))))
(try 8
     (lambda (length) (make-vector length 'item))
     (lambda (block index) (eq? (vector-ref block index) 'item))
     vector-copy)

;; Small blocks of each kind take their turns at the end of the nursery, which moves by a pair each round.
(define-record-type box (make-box item) box? (item box-item))
(define (small number)
  (list (* 1.5 number) (expt 2 70) (/ number 7) (make-box number) (string #\a) (lambda () number)
        (call/cc values)))
(do ((round 0 (+ round 1))) ((= round 40))
  (collect)
  (make-list round)
  (do ((number 0 (+ number 1))) ((= number 3000))
    (unless (= (box-item (list-ref (small number) 3)) number)
      (error "a box has lost its item"))))
(check (verify-heap) #t)
(done)
