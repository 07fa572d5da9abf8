"""For compatibility only: the first release's pickles name modules of a package that was here."""

from signomial._migration.stand_ins import install_modules

install_modules(__name__)
