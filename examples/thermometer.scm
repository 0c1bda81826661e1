;;; Reads a TMP105, TMP102 or LM75 thermometer on I2C, and plots it on the screen.
;;;
;;; On a board, wire its data to GPIO 2 and its clock to GPIO 3. QEMU has a model of one, which stays at 0:
;;;
;;;     xukut run --screenshot plot.png --qemu=-device --qemu=tmp105,address=0x48,bus=i2c-bus.1 \
;;;         examples/thermometer.scm

(import (scheme base) (scheme write) (xukut board) (xukut i2c) (xukut process) (xukut screen))

(define thermometer (open-i2c 1 #x48))
(define temperature-register (bytevector 0))

;; The register is a signed number of 256ths of a degree, with its high byte first.
(define (degrees)
  (let* ((bytes (i2c-read thermometer 2 temperature-register))
         (bits (+ (* 256 (bytevector-u8-ref bytes 0)) (bytevector-u8-ref bytes 1))))
    (/ (if (< bits #x8000) bits (- bits #x10000)) 256)))

(define samples 50)
(define seconds-apart 1/50)

(define left 80)
(define right (- (screen-width) 40))
(define (x-of sample) (+ left (quotient (* sample (- right left)) (- samples 1))))
(define (y-of degrees) (- 560 (round (* 10 degrees))))

(define (draw-axes!)
  (fill-rectangle! 0 0 (screen-width) (screen-height) #x101018)
  (do ((degrees -10 (+ degrees 10)))
      ((> degrees 50))
    (draw-line! left (y-of degrees) right (y-of degrees) #x404050)
    (draw-text! 24 (- (y-of degrees) 8) (string-append (number->string degrees) " C") #xC0C0C0)))

;; Gives the last reading.
(define (plot! sample previous)
  (if (= sample samples)
      previous
      (let ((now (degrees)))
        (draw-line! (x-of (- sample 1)) (y-of previous) (x-of sample) (y-of now) #xFFB000)
        (sleep seconds-apart)
        (plot! (+ sample 1) now))))

(screen-mirror! #f)
(draw-axes!)
(let ((last (plot! 1 (degrees))))
  (for-each display (list "It is " (inexact last) " degrees.\n")))
