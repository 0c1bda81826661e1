;;; A Raspberry Pi's pins, screen and reset.

(define (gpio-mode! pin mode) (%gpio-mode! pin mode))
(define (gpio-ref pin) (%gpio-ref pin))
(define (gpio-set! pin high?) (%gpio-set! pin high?))

(define (screen-width) (%screen-size 0))
(define (screen-height) (%screen-size 1))
(define (pixel-ref x y) (%pixel-ref x y))
(define (pixel-set! x y colour) (%fill-rectangle! x y 1 1 colour))
(define (fill-rectangle! x y width height colour) (%fill-rectangle! x y width height colour))
(define (draw-pixels! x y width bytes) (%draw-pixels! x y width bytes))

(define (reboot) (%reboot))
