set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The pbdump authors" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION
  "Finds, shows, edits and encodes messages from files, logs, databases and\npacket captures, with or without a schema.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# dpkg-shlibdeps does not see libcrypto, which is loaded on demand.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libssl3 | libssl3t64")
include(CPack)
