;;; Draws the Mandelbrot set on a Raspberry Pi's screen, with a process for each row.
;;; At the board's prompt: (load "examples/mandelbrot.scm")

(import (scheme base) (scheme write) (xukut board) (xukut process))

(define side 720)
(define left (- (screen-width) side))
(define patience 64)

;; The steps until the point's orbit escapes, or #f if it stays.
(define (escape-time real imaginary)
  (let orbit ((x 0.0) (y 0.0) (steps 0))
    (cond ((= steps patience) #f)
          ((> (+ (* x x) (* y y)) 4.0) steps)
          (else (orbit (+ (- (* x x) (* y y)) real) (+ (* 2.0 x y) imaginary) (+ steps 1))))))

(define (shade time rate)
  (if time
      (exact (round (min 255.0 (* time rate))))
      0))

(define (coordinate pixel centre)
  (+ centre (* 2.7 (- (/ (inexact pixel) side) 0.5))))

(define (draw-row y)
  (let ((row (make-bytevector (* 3 side))))
    (do ((x 0 (+ x 1))) ((= x side))
      (let ((time (escape-time (coordinate x -0.75) (coordinate y 0.0))))
        (bytevector-u8-set! row (* 3 x) (shade time 6.0))
        (bytevector-u8-set! row (+ (* 3 x) 1) (shade time 11.0))
        (bytevector-u8-set! row (+ (* 3 x) 2) (shade time 20.0))))
    (draw-pixels! left y side row)))

(define painters
  (do ((y 0 (+ y 1))
       (painters '() (cons (spawn (lambda () (draw-row y))) painters)))
      ((= y side) painters)))

(for-each process-join painters)
(display (length painters))
(display " processes have drawn a row each.\n")
