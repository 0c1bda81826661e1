;;; A script may use its own definition of a built-in name before it gets to that definition.

(define (report) (list (square 3) (room) (time)))
(define original-square square)
(define (square number) (list 'mine (original-square number)))
(define (room) 'kitchen)
(define (time) 'noon)
(write (report))
(write '|+nan.0abc|)
