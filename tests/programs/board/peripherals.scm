;;; QEMU's pins read back the level that they were set to.
;; run: --board raspi4b --convention stacks

(import (scheme base) (xukut board) (xukut screen) (check))

(gpio-mode! 17 'output)
(gpio-mode! 27 'output)
(gpio-set! 17 #t)
(check (map gpio-ref '(16 17 27)) '(#f #t #f))
(gpio-set! 27 #t)
(gpio-set! 17 #f)
(check (map gpio-ref '(16 17 27)) '(#f #f #t))
(check-error (gpio-mode! 14 'input)
             "gpio-mode!: expected a pin from 0 to 27, other than the console's 14 and 15, found" 14)
(check-error (gpio-mode! 4 'in) "gpio-mode!: expected output, input, pull-up, pull-down or one of alt0 to alt5, found"
             'in)
(check-error (gpio-set! 4 0) "gpio-set!: expected a boolean, found" 0)

(check (list (screen-width) (screen-height)) '(1280 720))
(pixel-set! 1279 719 #x123456)
(pixel-set! 1280 0 #xFFFFFF)
(check (list (pixel-ref 1279 719) (pixel-ref 0 1) (pixel-ref 1280 0) (pixel-ref -1 0))
       '(#x123456 0 #f #f))
(draw-pixels! -1 -1 2 (bytevector 1 1 1 2 2 2 3 3 3 4 5 6))
(check (list (pixel-ref 0 0) (pixel-ref 1 0) (pixel-ref 0 1)) '(#x040506 0 0))
(draw-pixels! 0 0 0 (bytevector))
(check-error (draw-pixels! 0 0 0 (bytevector 1))
             "draw-pixels!: expected three bytes for each pixel of whole rows, found" (bytevector 1))

(draw-line! 100 100 104 102 #xABCDEF)
(check (map pixel-ref '(100 102 104 104) '(100 101 102 100)) '(#xABCDEF #xABCDEF #xABCDEF 0))
(draw-text! 200 200 "  " #xFFFFFF #x000080)
(draw-text! 200 200 " " #xFFFFFF)
(check (map pixel-ref '(200 213 214) '(200 215 215)) '(#x000080 #x000080 0))
(check-error (draw-text! 0 0 "text" -1) "draw-text!: expected a colour from 0 to #xFFFFFF, found" -1)
(done)
