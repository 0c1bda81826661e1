;; run: --board raspi4b --convention stacks

(import (scheme base) (xukut board) (check))

(gpio-mode! 17 'output)
(gpio-set! 17 #t)
(check (gpio-ref 17) #t)
(check (list (screen-width) (screen-height)) '(1280 720))
(fill-rectangle! 0 700 3 1 #x102030)
(pixel-set! 1 700 #xFFFFFF)
(draw-pixels! 2 700 1 (bytevector 4 5 6))
(check (map (lambda (x) (pixel-ref x 700)) '(0 1 2)) '(#x102030 #xFFFFFF #x040506))
(done)
