;;; One function in assembly for each calling convention. `cargo xtask run examples/native.scm`
;;; assembles examples/native/ into build/ and runs this.

(import (scheme base) (scheme write) (xukut aarch64))

(define (native file name)
  (cdr (assq name (load-native (string-append "build/" file ".o")))))

(define (show . results)
  (write results)
  (newline))

(show 'asmcc ((native "asmcc" 'gcd) 1071 462) ((native "asmcc" 'hypotenuse) 3 4.))
(show 'asmcc-k (call-with-values (native "asmcc-k" 'processor) list))
(show 'oarcc
      ((native "oarcc" 'reversed) '(1 2 3))
      (apply (native "oarcc" 'count) (make-list 100 'x)))
(show 'oarcc-frames ((native "oarcc-frames" 'mapped) square '(1 2 3)))
(show 'swail-asm ((native "swail-asm" 'twice) list 1 2))
(show 'swail-oarcc ((native "swail-oarcc" 'flipped) - 1 10))

(disassemble (native "asmcc" 'gcd))
