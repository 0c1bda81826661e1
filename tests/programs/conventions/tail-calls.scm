;;; Tail calls take no room, even as the number of stacked arguments goes up and down. Three million
;;; frames of either stack would not fit in this memory.
;; run: --memory 64M

(import (scheme base) (check))

(define (narrow n) (if (= n 0) 'done ((hide wide) n 1 2 3 4 5 6 7 8 9 10 11)))
(define (wide n a b c d e f g h i j k) (middling n k j i h g f e d c))
(define (middling n a b c d e f g h i)
  (if (= (+ a i) 14) (apply variadic n (list a i)) 'shuffled-wrongly))
(define (variadic n . rest)
  (cond ((and (pair? rest) (or (null? rest) n))
         => (lambda (n) (call-with-values (lambda () (- n 1)) narrow)))))

(check (narrow 3000000) 'done)

(done)
