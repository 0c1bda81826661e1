;;; The board's facts and clock, and a Raspberry Pi's screen and reset.

(define (board-info) (%board-info))

(define (screen-width) (%screen-size 0))
(define (screen-height) (%screen-size 1))
(define (pixel-ref x y) (%pixel-ref x y))
(define (pixel-set! x y colour) (%fill-rectangle! x y 1 1 colour))
(define (fill-rectangle! x y width height colour) (%fill-rectangle! x y width height colour))
(define (draw-pixels! x y width bytes) (%draw-pixels! x y width bytes))
(define (draw-line! from-x from-y to-x to-y colour) (%draw-line! from-x from-y to-x to-y colour))

(define draw-text!
  (case-lambda
    ((x y text colour) (%draw-text! x y text colour #f))
    ((x y text colour background) (%draw-text! x y text colour background))))

(define (screen-mirror! on?) (%screen-mirror! on?))

(define (reboot) (%reboot))

;; A card's dates end with 2107.
(define (clock-time? object) (and (real? object) (<= 0 object) (< object 4354819200)))

(define (set-clock! seconds)
  (given (set-clock! clock-time? seconds "the seconds from 1970 to a time before 2108")
    (let ((whole (floor seconds)))
      (%set-clock! (exact whole) (exact (floor (* (- seconds whole) 1000000000)))))))
