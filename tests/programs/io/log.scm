;;; The tool decodes the kernel's log.
;; run: --log trace --board raspi4b
;; error: INFO booted on Raspberry Pi 4 Model B
;; error: TRACE collected:

(collect)
