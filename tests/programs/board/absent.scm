;; run: --convention stacks
;; status: 70
;; error: absent.scm:7:1: gpio-ref: this needs a Raspberry Pi 4, or --board raspi4b

(import (xukut board))

(gpio-ref 4)
