;;; Structures a million deep, through car and through cdr, are collected, compared, printed and read.

(import (scheme base) (scheme read) (scheme write) (xukut gc) (check))

(define (chain link)
  (do ((n 0 (+ n 1)) (chain '() (link chain))) ((= n 1000000) chain)))

(for-each (lambda (link)
            (let ((original (chain link)) (port (open-output-string)))
              (collect)
              (write original port)
              (check (equal? original (read (open-input-string (get-output-string port)))) #t)))
          (list list (lambda (rest) (cons 1 rest))))

(define (circle . items)
  (set-cdr! (list-tail items (- (length items) 1)) items)
  items)
(check (list (equal? (circle 1 2) (circle 1 2 1 2)) (equal? (circle 1 2) (circle 1 2 1))) '(#t #f))

(check (verify-heap) #t)
(done)
