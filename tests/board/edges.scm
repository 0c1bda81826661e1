;;; QEMU's pins detect no edges. So the device tree puts plain memory in place of their registers, and
;;; gives them the interrupt of the second UART, which this program can raise.

(import (scheme base) (scheme write) (xukut board) (xukut device) (xukut process))

(define registers (find-device "brcm,bcm2711-gpio"))
(define uart (map-device #xFE215040 #x40))

(define channels (map gpio-edge-channel '(4 5 6) '(rising falling both)))
(write (list (device-ref registers #x4C) (device-ref registers #x58)))

;; Pins 4 and 5 have had an edge, and only the first is high.
(device-set! registers #x40 #b110000)
(device-set! registers #x34 #b010000)
(device-set! uart 4 2)
(write (list (channel-receive (car channels)) (channel-receive (cadr channels))))
(device-set! uart 4 0)
(let-values (((channel level) (channel-select (cddr channels) 0)))
  (write channel))

(gpio-edge-channel 6 'none)
(write (list (device-ref registers #x4C) (device-ref registers #x58)))
